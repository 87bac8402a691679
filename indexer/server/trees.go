package server

import (
	"net/http"

	"github.com/treeline/treeline/indexer/api"
)

// treesAtOnce is how much of a page of trees is in memory.
const treesAtOnce = 256

func (s *Server) trees(w http.ResponseWriter, r *http.Request) error {
	query, err := parseQuery(r, "after", "limit", "search")
	if err != nil {
		return err
	}
	_, limit, err := parsePage(query, 0)
	if err != nil {
		return err
	}
	find := s.indexer.Trees
	if text := query.Get("search"); text != "" {
		wanted, err := parseSearch(s.indexer, text)
		if err != nil {
			return err
		}
		find = wanted.trees
	}
	page := &api.Trees{Trees: []api.Status{}, Next: new(query.Get("after"))}
	return s.sendList(w, page, func(list *listWriter) error {
		for page.Next != nil && list.count < limit {
			count := min(limit-list.count, treesAtOnce)
			statuses, err := find(*page.Next, count+1) // one more tells whether this is the end
			if err != nil {
				return err
			}
			if page.Next = nil; len(statuses) > count {
				statuses, page.Next = statuses[:count], new(statuses[count-1].Name())
			}
			for _, status := range statuses {
				if err := addEntry(list, s.statusOf(status), appendJSON); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
