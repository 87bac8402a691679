package server

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/protocol/treeline"
)

func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, map[string]bool{"alive": true})
}

func (s *Server) readiness(w http.ResponseWriter, _ *http.Request) error {
	if !s.hasIndexer() {
		return refuse(api.CodeNotReady, starting)
	}
	switch status := s.indexer.Status(); {
	case status.Ready:
		return reply(w, map[string]bool{"ready": true})
	case status.Fault != nil:
		return refuse(api.CodeNotReady, "%v", status.Fault)
	default:
		return refuse(api.CodeNotReady, "%s", s.progress(status))
	}
}

// progress says how far a sync has come. It is for a status that is not ready, and has no fault.
func (s *Server) progress(status indexer.Status) string {
	followed := status.HeadBlock - min(status.HeadBlock, s.confirmations)
	switch {
	case status.HeadBlock == 0:
		return "catching up: asking for the latest block"
	case status.Searching:
		return fmt.Sprintf("searching for the deployment: read back from block %d to block %d", followed, status.ScannedBlock)
	case status.ScannedBlock < followed:
		return fmt.Sprintf("catching up: at block %d of %d", status.ScannedBlock, followed)
	case status.IndexedVersion < status.TargetVersion:
		return fmt.Sprintf("catching up: at version %d of %d", status.IndexedVersion, status.TargetVersion)
	}
	return fmt.Sprintf("comparing the trees with their contracts: the logs are read up to block %d", status.ScannedBlock)
}

func (s *Server) status(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	name := treeName(r)
	status, err := s.indexer.StatusOf(name)
	switch {
	case err == nil:
		if err := checkMinBlock(r, status.Block); err != nil {
			return err
		}
		return reply(w, s.statusOf(status))
	case name != "":
		return err
	}
	whole := s.statusOf(s.indexer.Status())
	return reply(w, overview{whole.ChainID, whole.Block, whole.HeadBlock, whole.Ready, whole.Error, whole.Progress, whole.Trees})
}

// overview is the part of an api.Status that is about no one tree. Zeros in the rest could pass for a tree's.
type overview struct {
	ChainID   uint64 `json:"chainId"`
	Block     uint64 `json:"block"`
	HeadBlock uint64 `json:"headBlock"`
	Ready     bool   `json:"ready"`
	Error     string `json:"error,omitempty"`
	Progress  string `json:"progress,omitempty"`
	Trees     uint64 `json:"trees"`
}

func (s *Server) statusOf(status indexer.Status) api.Status {
	body := api.Status{
		ChainID: status.ChainID, Contract: status.Contract,
		Depth: status.Depth, ZeroValue: status.ZeroValue, Lean: status.Lean, Hash: status.Hash,
		Version: status.Version, Size: status.Size, Root: status.Root, Block: status.Block,
		HeadBlock: status.HeadBlock, TargetVersion: status.TargetVersion, Ready: status.Ready,
		Name: status.Name(), Tree: status.Tree, Kind: cmp.Or(status.Kind, treeline.Protocol.Kind()), Trees: status.Trees,
	}
	if status.Fault != nil {
		body.Error = status.Fault.Error()
	} else if !status.Ready {
		body.Progress = s.progress(status)
	}
	if status.Diverged.Version > 0 {
		body.Diverged = &status.Diverged
	}
	return body
}

// inSync reports whether the request's tree is. If there is no such tree, it speaks for the indexer.
func (s *Server) inSync(r *http.Request) bool {
	if status, err := s.indexer.StatusOf(treeName(r)); err == nil {
		return status.Ready || status.Diverged.Version > 0 // waiting would not help
	}
	return s.indexer.Status().Ready
}
