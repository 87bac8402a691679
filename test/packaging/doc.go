// Package packaging holds the script behind `make dist`, and tests each way of installing Treeline.
package packaging
