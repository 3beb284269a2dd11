package pgwire

import (
	"cmp"
	"context"
	"net"
	"sync/atomic"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A session that is computing or sending does not listen to its client, so the server looks in on each from outside.
const (
	watchInterval = 500 * time.Millisecond
	// stallGrace is how long a client may take nothing before its connection gives way to a cancellation or to another session.
	stallGrace = 3 * time.Second
)

// A gauge counts the starts and ends of something that may block, so it is odd while one is under way.
type gauge struct {
	count atomic.Uint64

	// Only the watcher uses these.
	seen  uint64
	since time.Time
}

// look reports whether one is under way, and for how long it has been seen to be so, or not to be.
func (g *gauge) look(now time.Time) (underWay bool, lasted time.Duration) {
	if count := g.count.Load(); count != g.seen || g.since.IsZero() {
		g.seen, g.since = count, now
	}
	return g.seen%2 == 1, now.Sub(g.since)
}

// wire is a conn's socket, beneath any encryption. It keeps the gauges, and times the waits of an open transaction.
type wire struct {
	net.Conn
	ctx           context.Context // the connection's, since a Read takes none
	reads, writes gauge
	// patience is how long the client may keep an open transaction waiting, or 0 for ever. Any goroutine may read it.
	patience atomic.Int64
	timed    bool // a deadline from patience is set
}

func (w *wire) Read(into []byte) (int, error) {
	if patience := time.Duration(w.patience.Load()); patience > 0 || w.timed {
		var deadline time.Time
		if w.timed = patience > 0; w.timed {
			deadline = time.Now().Add(patience)
		}
		// The end of ctx sets a deadline too, which this one may just have replaced.
		if err := cmp.Or(w.SetReadDeadline(deadline), w.ctx.Err()); err != nil {
			return 0, err
		}
	}
	w.reads.count.Add(1)
	defer w.reads.count.Add(1)
	return w.Conn.Read(into)
}

// Write sends data in pieces, so that a slow client is told from one that has stopped.
func (w *wire) Write(data []byte) (written int, err error) {
	const piece = 4 * bufferSize
	for n := 0; written < len(data) && err == nil; written += n {
		w.writes.count.Add(1)
		n, err = w.Conn.Write(data[written:min(written+piece, len(data))])
		w.writes.count.Add(1)
	}
	return written, err
}

// watch ends the connections that would otherwise hold on to locks or memory for nobody, until ctx ends.
func (s *server) watch(ctx context.Context) {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			for _, c := range s.established() {
				if reason := c.diagnose(now); reason != nil {
					s.Logger.Info("ending a connection", "client", c.wire.RemoteAddr().String(), "reason", reason.Error())
					c.end(reason)
				}
			}
		}
	}
}

// diagnose returns why a connection should end, or nil.
func (c *conn) diagnose(now time.Time) error {
	isReading, computed := c.wire.reads.look(now)
	isWriting, stalled := c.wire.writes.look(now)
	patience := time.Duration(c.wire.patience.Load())
	switch {
	case c.wire.ctx.Err() != nil:
	case !isReading && computed > 0 && hasDeparted(c.wire.Conn):
		return errConnectionLost()
	case !isWriting:
	case patience > 0 && stalled > patience:
		return errIdleTransaction()
	case stalled >= stallGrace && c.session.IsInTheWay():
		return pgerr.New(pgerr.ConnectionFailure, "terminating connection because the client has stopped reading")
	}
	return nil
}

func errIdleTransaction() error {
	return pgerr.New(pgerr.IdleInTransactionTimeout, "terminating connection due to idle-in-transaction timeout")
}
