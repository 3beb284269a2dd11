package replica

import (
	"context"
	"errors"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// The wait between attempts doubles from the first of these to the last.
const firstBackoff, lastBackoff = 100 * time.Millisecond, 5 * time.Second

var errDropped = errors.New("the subscription has been dropped")

// A worker keeps one subscription going for as long as that exists.
type worker struct {
	manager  *Manager
	id       catalog.ID
	progress progress

	mu      sync.Mutex
	endTerm func() // ends the present term, and waits for that
}

// run serves terms, each under one version of the definition, until the subscription is gone.
func (w *worker) run(ctx context.Context) {
	for exists := true; exists && ctx.Err() == nil; {
		term, cancel := context.WithCancel(ctx)
		ended := make(chan struct{})
		w.mu.Lock()
		w.endTerm = func() { cancel(); <-ended }
		w.mu.Unlock()
		exists = w.serve(term)
		cancel()
		close(ended)
	}
}

func (w *worker) interrupt() {
	w.mu.Lock()
	end := w.endTerm
	w.mu.Unlock()
	if end != nil {
		end()
	}
}

// serve makes attempts until ctx ends, and reports whether the subscription may still exist.
func (w *worker) serve(ctx context.Context) bool {
	for backoff := firstBackoff; ctx.Err() == nil; backoff = min(2*backoff, lastBackoff) {
		start := time.Now()
		if errors.Is(w.attempt(ctx), errDropped) {
			return false
		}
		if w.progress.disconnected(); time.Since(start) > lastBackoff {
			backoff = firstBackoff
		}
		select {
		case <-ctx.Done():
		case <-time.After(backoff):
		}
	}
	return true
}

// attempt follows the publisher until something fails, and makes the failure known.
func (w *worker) attempt(ctx context.Context) error {
	def, position, err := w.read(ctx)
	if err != nil {
		return err
	}
	if w.progress.applied(position); !def.Enabled {
		<-ctx.Done()
		return nil
	}
	if err = w.follow(ctx, def, position); ctx.Err() != nil {
		return nil
	}
	reason := explain(err)
	if w.progress.failed(reason); !def.DisableOnError || isTransient(err) {
		w.manager.logger.Warn("a subscription will try again", "subscription", def.Name, "reason", reason)
		return nil
	}
	w.manager.logger.Warn("a subscription has stopped", "subscription", def.Name, "reason", reason)
	txn := w.manager.engine.Begin()
	defer txn.Rollback()
	if _, err := edit(ctx, txn, w.id, func(s *catalog.Subscription) { s.Enabled, s.Failure = false, reason }); err != nil {
		return err
	}
	return txn.Commit()
}

// read waits for any statement that has the subscription locked, and returns what that left.
func (w *worker) read(ctx context.Context) (*catalog.Subscription, pglogrepl.LSN, error) {
	txn := w.manager.engine.Begin()
	defer txn.Rollback()
	def, err := lock(ctx, txn, w.id, engine.AccessShare)
	if err != nil {
		return nil, 0, err
	}
	position, err := txn.Position(def)
	return def, pglogrepl.LSN(position), err
}

// follow copies what is pending and then streams. It returns only with an error.
func (w *worker) follow(ctx context.Context, def *catalog.Subscription, position pglogrepl.LSN) (err error) {
	defer func() {
		if r := recover(); r != nil {
			w.manager.logger.Error("a subscription panicked", "subscription", def.Name, "panic", r, "stack", string(debug.Stack()))
			err = pgerr.New(pgerr.InternalError, "internal error: %v", r)
		}
	}()
	remote, err := dial(ctx, def)
	if err != nil {
		return err
	}
	defer remote.close()
	start, end, err := remote.backlog(ctx, def.Slot, position)
	if err != nil {
		return err
	}
	db, err := w.manager.openLocal(ctx, def.Parent)
	if err != nil {
		return err
	}
	defer db.close()
	if slices.ContainsFunc(def.Tables, isPending) {
		w.progress.enter(builtin.SubscriptionCopying, db.processID())
		if def, err = copyTables(ctx, def, remote, db); err != nil {
			return err
		}
	}
	s, err := remote.stream(ctx, def, position, &w.progress)
	if err != nil {
		return err
	}
	defer s.close()
	w.progress.enter(builtin.SubscriptionStreaming, db.processID())
	w.manager.logger.Info("a subscription is streaming", "subscription", def.Name, "position", start)
	a := &applier{def: def, db: db, stream: s, progress: &w.progress, stored: position, reached: start, backlogEnd: end}
	return a.run(ctx)
}

func lock(ctx context.Context, txn *engine.Txn, id catalog.ID, mode engine.LockMode) (*catalog.Subscription, error) {
	if err := txn.LockTable(ctx, id, mode, engine.Block); err != nil {
		return nil, err
	}
	def, ok := txn.Catalog().Object(id).(*catalog.Subscription)
	if !ok {
		return nil, errDropped
	}
	return def, nil
}

// edit changes the latest version of a subscription, which may have been renamed since the worker read it.
func edit(ctx context.Context, txn *engine.Txn, id catalog.ID, change func(*catalog.Subscription)) (*catalog.Subscription, error) {
	def, err := lock(ctx, txn, id, engine.AccessExclusive)
	if err != nil {
		return nil, err
	}
	def = catalog.Copy(def)
	change(def)
	txn.Put(def)
	return def, nil
}
