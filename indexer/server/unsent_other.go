//go:build !linux && !darwin

package server

import "net"

// limitUnsent does nothing where sockets have no such option.
func limitUnsent(net.Conn, int) {}
