package server

import (
	"fmt"
	"net/http"
	"strings"
)

const maxExports = 2

func (s *Server) snapshot(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	if _, err := s.soundView(r); err != nil { // what will be refused does not queue
		return err
	}
	if err := s.awaitTurn(w, r, s.exports); err != nil {
		return err
	}
	defer s.exports.release()
	view, err := s.soundView(r)
	if err != nil {
		return err
	}
	file, header := "treeline", w.Header()
	if treeName(r) != "" {
		file += "-" + strings.ReplaceAll(view.Identity().Name(), ":", "-")
	}
	header["Cache-Control"] = noStore
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%d.snapshot"`, file, view.State().Version))
	// With the length announced, a reply that breaks off cannot pass for a whole one.
	header.Set("Content-Length", fmt.Sprint(view.SnapshotSize()))
	paced := pace(w, r)
	defer paced.done()
	if err := view.WriteSnapshot(paced); err != nil {
		s.log.Warn("a snapshot download broke off", "error", err)
	}
	return nil
}
