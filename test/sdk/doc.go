// Package sdk tests the npm package in sdk/, packed and installed outside the checkout, against the real binary.
package sdk
