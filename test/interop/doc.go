// Package interop tests Treeline's proofs in the tools that take them: zk-kit, Semaphore, circom, Noir, and the worked example.
package interop
