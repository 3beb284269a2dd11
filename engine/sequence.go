package engine

import (
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A sequence hands out values from a reserved stretch, whose end is on disk. A
// crash skips the rest of the stretch, which grows with use to save syncs.
type sequence struct {
	mu sync.Mutex
	position
	def      *catalog.Sequence // the definition that the stretch was reserved under
	left     int
	reserved int // the length of the last stretch
}

const shortestStretch, longestStretch = 32, 4096

// A position is the last value of a sequence, or its next if called is false.
type position struct {
	value  int64
	called bool
}

// next returns the position that follows p, unless the sequence has run out.
func (p position) next(def *catalog.Sequence) (position, bool) {
	if !p.called {
		return position{p.value, true}, true
	}
	sum := p.value + def.Increment
	if def.Increment > 0 && (sum > def.Max || sum < p.value) {
		return position{def.Min, true}, def.Cycle
	}
	if def.Increment < 0 && (sum < def.Min || sum > p.value) {
		return position{def.Max, true}, def.Cycle
	}
	return position{sum, true}, true
}

func (p position) encode() []byte {
	if p.called {
		return codec.AppendNumbers(nil, uint64(p.value), 1)
	}
	return codec.AppendNumbers(nil, uint64(p.value), 0)
}

// lockSequence returns the state of a sequence, with its mutex held.
func (e *Engine) lockSequence(def *catalog.Sequence) *sequence {
	state, ok := e.sequences.Load(def.Counter())
	if !ok {
		state, _ = e.sequences.LoadOrStore(def.Counter(), &sequence{position: position{value: def.Start}})
	}
	s := state.(*sequence)
	s.mu.Lock()
	return s
}

// NextValue advances a sequence. A rollback does not undo that, and no crash
// makes it return a value twice.
func (t *Txn) NextValue(def *catalog.Sequence) (int64, error) {
	s := t.engine.lockSequence(def)
	defer s.mu.Unlock()
	next, ok := s.next(def)
	if !ok {
		end, limit := "maximum", def.Max
		if def.Increment < 0 {
			end, limit = "minimum", def.Min
		}
		return 0, pgerr.New(pgerr.SequenceLimitExceeded, `nextval: reached %s value of sequence "%s" (%d)`, end, def.Name, limit)
	}
	if s.left == 0 || s.def != def {
		if err := t.engine.reserve(s, def); err != nil {
			return 0, err
		}
	}
	s.position = next
	s.left--
	return next.value, nil
}

func (e *Engine) reserve(s *sequence, def *catalog.Sequence) error {
	end, length := s.position, 0
	for ; length < min(max(2*s.reserved, shortestStretch), longestStretch); length++ {
		next, ok := end.next(def)
		if !ok {
			break
		}
		end = next
	}
	if err := e.storePosition(def.Counter(), end); err != nil {
		return err
	}
	s.def, s.left, s.reserved = def, length, length
	return nil
}

// SetValue sets a sequence's last value, or its next one if called is false.
// A rollback does not undo that.
func (t *Txn) SetValue(def *catalog.Sequence, value int64, called bool) error {
	if value < def.Min || value > def.Max {
		return pgerr.New(pgerr.NumericValueOutOfRange, `setval: value %d is out of bounds for sequence "%s" (%d..%d)`, value, def.Name, def.Min, def.Max)
	}
	s := t.engine.lockSequence(def)
	defer s.mu.Unlock()
	if err := t.engine.storePosition(def.Counter(), position{value, called}); err != nil {
		return err
	}
	s.position, s.left, s.reserved = position{value, called}, 0, 0
	return nil
}

// LastValue returns what SetValue would take to leave a sequence as it is.
func (t *Txn) LastValue(def *catalog.Sequence) (value int64, called bool) {
	s := t.engine.lockSequence(def)
	defer s.mu.Unlock()
	return s.value, s.called
}

func (e *Engine) storePosition(id catalog.ID, p position) error {
	batch := e.store.NewBatch()
	batch.Set(codec.Sequences.Key(uint64(id)), p.encode())
	return batch.Commit(true)
}

// saveSequences gives back what is reserved, so that a clean restart leaves no gap.
func (e *Engine) saveSequences() error {
	batch := e.store.NewBatch()
	for id, state := range e.sequences.Range {
		if s := state.(*sequence); s.left > 0 {
			batch.Set(codec.Sequences.Key(uint64(id.(catalog.ID))), s.encode())
		}
	}
	return batch.Commit(false)
}

func (e *Engine) loadSequences(view *View) error {
	return each(&view.reader, codec.Sequences.Range(), func(key, stored []byte) error {
		var value, called uint64
		err := codec.ReadNumbers(stored, &value, &called)
		e.sequences.Store(catalog.ID(codec.LastNumber(key)), &sequence{position: position{int64(value), called == 1}})
		return err
	})
}
