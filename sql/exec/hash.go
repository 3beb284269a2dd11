package exec

import (
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// A hashLookup produces the rows of its input whose key equals the probe. It
// reads the input once, and again only when an outer column that it reads has changed.
type hashLookup struct {
	r          *Runner
	input      operator
	kept       columns
	probe, key *eval.Key
	keepsNulls bool // rows whose key has a NULL match nothing, but a full join returns them
	built      *memo

	keys        spool.Table
	rows        spool.Rows
	first, last []int32 // for each key, the ends of its chain of rows
	following   []int32 // for each row, the next of its chain, or -1
	row         types.Row

	at, current int32
	matched     []bool
	unmatched   int
}

func (h *hashLookup) build() error {
	if h.built.holds() {
		return nil
	}
	h.release()
	if err := drain(h.input, h.add); err != nil {
		return err
	}
	h.built.record()
	return nil
}

func (h *hashLookup) add() error {
	if err := h.key.Build(); err != nil || !h.keepsNulls && eval.HasNull(h.key.Values) {
		return err
	}
	number, isNew, err := h.keys.Insert(h.key.Bytes)
	if err != nil {
		return err
	}
	position := int32(len(h.following))
	if h.following = append(h.following, -1); isNew {
		h.first, h.last = append(h.first, position), append(h.last, position)
	} else {
		h.following[h.last[number]], h.last[number] = position, position
	}
	h.row = h.kept.save(h.row[:0])
	return h.rows.Add(h.row)
}

func (h *hashLookup) open() error {
	h.at = -1
	if err := h.build(); err != nil {
		return err
	}
	if err := h.probe.Build(); err != nil || eval.HasNull(h.probe.Values) {
		return err
	}
	if number, found := h.keys.Find(h.probe.Bytes); found {
		h.at = h.first[number]
	}
	return nil
}

func (h *hashLookup) next() (bool, error) {
	if h.at < 0 {
		return false, nil
	}
	h.current, h.at = h.at, h.following[h.at]
	h.kept.restore(h.rows.List[h.current])
	return true, h.r.poll()
}

func (h *hashLookup) close() {}

func (h *hashLookup) release() {
	h.keys.Reset()
	h.rows.Reset()
	h.first, h.last, h.following, h.matched = nil, nil, nil, nil
}

func (h *hashLookup) forgetMatches() error {
	err := h.build()
	h.matched, h.unmatched = make([]bool, len(h.rows.List)), 0
	return err
}

func (h *hashLookup) markMatched() { h.matched[h.current] = true }

func (h *hashLookup) nextUnmatched() (bool, error) {
	for h.unmatched < len(h.matched) {
		if h.unmatched++; !h.matched[h.unmatched-1] {
			h.kept.restore(h.rows.List[h.unmatched-1])
			return true, h.r.poll()
		}
	}
	return false, nil
}
