package server

import (
	"fmt"
	"net/http"
)

const maxExports = 2

func (s *Server) snapshot(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	if err := s.exports.take(); err != nil {
		return err
	}
	defer s.exports.release()
	view, header := s.indexer.View(), w.Header()
	header["Cache-Control"] = noStore
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Content-Disposition", fmt.Sprintf(`attachment; filename="treeline-%d.snapshot"`, view.State().Version))
	// With the length announced, a reply that breaks off cannot pass for a whole one.
	header.Set("Content-Length", fmt.Sprint(view.SnapshotSize()))
	if err := view.WriteSnapshot(pacedWriter{w}); err != nil {
		s.log.Warn("a snapshot download broke off", "error", err)
	}
	return nil
}
