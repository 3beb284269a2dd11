package replica

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/sql/parser"
)

const (
	// Each report asks for an answer, so a publisher that is silent for the timeout is gone.
	reportInterval, silenceTimeout = time.Second, time.Minute
	// readAhead is how many messages may wait while the applier commits.
	readAhead = 512
)

// A message is one from the publisher, or the error that ends them.
type message struct {
	content            pglogrepl.Message // nil for a keepalive
	position           pglogrepl.LSN
	sentAt, receivedAt time.Time
	err                error
}

// A stream is a connection that has started to replicate. It reads and reports in goroutines
// of its own, so the publisher does not give up on an applier that waits for a lock or the disk.
type stream struct {
	conn      *pgconn.PgConn
	messages  chan message
	confirmed atomic.Uint64
	reportNow chan struct{}
	closed    chan struct{}
	running   sync.WaitGroup
}

// stream starts with the transactions that committed at position or later.
//
// It asks for version 1 of the protocol, in which a transaction is sent whole once it has committed.
// A large one waits on the publisher's disk until then, and here in the files of a write set.
func (p *publisher) stream(ctx context.Context, def *catalog.Subscription, position pglogrepl.LSN, progress *progress) (*stream, error) {
	options := []string{"proto_version '1'", "publication_names " + parser.QuoteLiteral(strings.Join(convert(def.Publications, identifier), ","))}
	if def.Binary {
		options = append(options, "binary 'true'")
	}
	if def.LocalOnly {
		options = append(options, "origin 'none'")
	}
	err := pglogrepl.StartReplication(ctx, p.conn, identifier(def.Slot), position, pglogrepl.StartReplicationOptions{PluginArgs: options})
	if err != nil {
		return nil, errPublisher(err, "start WAL streaming")
	}
	s := &stream{conn: p.conn, messages: make(chan message, readAhead), reportNow: make(chan struct{}, 1), closed: make(chan struct{})}
	s.confirm(position)
	s.running.Go(func() { s.read(progress) })
	s.running.Go(s.report)
	return s, nil
}

// confirm tells the publisher that it need not keep what lies before a position.
func (s *stream) confirm(position pglogrepl.LSN) {
	s.confirmed.Store(uint64(position))
	s.wakeReporter()
}

func (s *stream) wakeReporter() {
	select {
	case s.reportNow <- struct{}{}:
	default:
	}
}

func (s *stream) close() {
	close(s.closed)
	_ = s.conn.Conn().Close() // it is only to wake the goroutines
	s.running.Wait()
}

func (s *stream) read(progress *progress) {
	for ended := false; !ended; {
		m, err := s.receive()
		if m.err, ended = errPublisher(err, "receive data from WAL stream"), err != nil; !ended {
			progress.received(m)
		}
		select {
		case s.messages <- m:
		case <-s.closed:
			return
		}
	}
}

func (s *stream) receive() (message, error) {
	for {
		if err := s.conn.Conn().SetReadDeadline(time.Now().Add(silenceTimeout)); err != nil {
			return message{}, err
		}
		received, err := s.conn.Frontend().Receive()
		if err != nil {
			return message{}, err
		}
		switch m := received.(type) {
		case *pgproto3.CopyData:
			return s.decode(m.Data)
		case *pgproto3.ErrorResponse:
			return message{}, pgconn.ErrorResponseToPgError(m)
		case *pgproto3.CopyDone, *pgproto3.CommandComplete:
			return message{}, errors.New("the publisher has ended it")
		}
	}
}

// decode copies what it keeps of data.
func (s *stream) decode(data []byte) (m message, err error) {
	defer func() {
		if r := recover(); r != nil { // pglogrepl trusts the lengths within a message
			err = fmt.Errorf("a message is malformed: %v", r)
		}
	}()
	if data[0] == pglogrepl.PrimaryKeepaliveMessageByteID {
		keepalive, err := pglogrepl.ParsePrimaryKeepaliveMessage(data[1:])
		if keepalive.ReplyRequested {
			s.wakeReporter()
		}
		return message{position: keepalive.ServerWALEnd, sentAt: keepalive.ServerTime, receivedAt: time.Now()}, err
	}
	envelope, err := pglogrepl.ParseXLogData(data[1:])
	if err != nil {
		return m, err
	}
	m = message{position: envelope.WALStart, sentAt: envelope.ServerTime, receivedAt: time.Now()}
	m.content, err = pglogrepl.Parse(envelope.WALData)
	return m, err
}

func (s *stream) report() {
	ticker := time.NewTicker(reportInterval)
	defer ticker.Stop()
	for {
		var update pglogrepl.StandbyStatusUpdate
		select {
		case <-s.closed:
			return
		case <-s.reportNow:
		case <-ticker.C:
			update.ReplyRequested = true
		}
		update.WALWritePosition = pglogrepl.LSN(s.confirmed.Load())
		if pglogrepl.SendStandbyStatusUpdate(context.Background(), s.conn, update) != nil {
			return // the reader meets the same fate, and may know why
		}
	}
}
