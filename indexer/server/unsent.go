//go:build linux || darwin

package server

import (
	"net"

	"golang.org/x/sys/unix"
)

// limitUnsent bounds the bytes that wait in a socket for their turn, or with 0 restores the system's bound.
// Bytes that are on their way do not count, so a fast and distant client is not slowed.
// It only makes pacing finer, so a socket that does not have the option is left as it is.
func limitUnsent(conn net.Conn, bytes int) {
	socket, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, bytes)
	})
}
