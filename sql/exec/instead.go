package exec

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A viewWrite hands each change of a view's row to its INSTEAD OF triggers, and stores nothing itself.
type viewWrite struct {
	*write
	shown eval.List
}

func (w *viewWrite) open() (err error) {
	if w.target.observer, err = w.r.context.Observer.Observe(w.node); err != nil {
		return err
	}
	return w.input.open()
}

func (w *viewWrite) next() (bool, error) {
	for {
		if ok, err := w.input.next(); !ok || err != nil {
			return false, err
		}
		if changed, err := w.change(); changed || err != nil {
			if w.counted {
				w.r.changed++
			}
			return changed, err
		}
	}
}

func (w *viewWrite) change() (bool, error) {
	if len(w.matched) == 0 {
		return w.target.build(&w.unmatched[0], nil)
	}
	a, old := &w.matched[0], make(types.Row, len(w.shown))
	if err := w.shown.Into(old); err != nil {
		return false, err
	}
	if a.Kind == plan.DoUpdate {
		return w.target.build(a, old)
	}
	if copy(w.target.row, old); w.target.observer == nil {
		return true, nil
	}
	return w.target.observer.Before(a.Action, old, nil)
}
