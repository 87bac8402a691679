// Package packaging holds the scripts behind `make dist` and the Dockerfile, and tests each way of installing Treeline.
package packaging
