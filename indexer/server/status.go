package server

import (
	"net/http"

	"github.com/treeline/treeline/indexer/api"
)

func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, map[string]bool{"alive": true})
}

func (s *Server) readiness(w http.ResponseWriter, _ *http.Request) error {
	switch status := s.indexer.Status(); {
	case status.Ready:
		return reply(w, map[string]bool{"ready": true})
	case status.Fault != nil:
		return refuse(api.CodeNotReady, "%v", status.Fault)
	case status.IndexedVersion < status.TargetVersion:
		return refuse(api.CodeNotReady, "catching up: at version %d of %d", status.IndexedVersion, status.TargetVersion)
	}
	return refuse(api.CodeNotReady, "waiting for the RPC endpoint")
}

func (s *Server) status(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	status := s.indexer.Status()
	body := api.Status{
		ChainID: status.ChainID, Contract: status.Contract, Depth: status.Depth, ZeroValue: status.ZeroValue, Lean: status.Lean,
		Version: status.Version, Size: status.Size, Root: status.Root, Block: status.Block,
		HeadBlock: status.HeadBlock, TargetVersion: status.TargetVersion, Ready: status.Ready,
	}
	if status.Fault != nil {
		body.Error = status.Fault.Error()
	}
	return reply(w, body)
}
