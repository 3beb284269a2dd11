package pgwire

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/memory"
	"github.com/cgsql/cgsql/internal/pgerr"
)

const (
	bufferSize        = 64 << 10
	maxStartupMessage = 10000
	maxMessage        = 1 << 30
)

// A frameReader reads messages. A body lasts until the next is read.
type frameReader struct {
	*bufio.Reader
	large memory.Lease // for a body that outgrows the buffer
}

// message reads the type and the body of the next message.
func (r *frameReader) message() (kind byte, body []byte, err error) {
	r.large.Shrink(0)
	if kind, err = r.ReadByte(); err != nil {
		return 0, nil, err
	}
	body, err = r.body(maxMessage)
	return kind, body, err
}

// body reads a length, which counts itself, and that many bytes.
func (r *frameReader) body(limit int) ([]byte, error) {
	header, err := r.take(4)
	if err != nil {
		return nil, err
	}
	size := int(int32(binary.BigEndian.Uint32(header))) - 4
	if size < 0 || size > limit {
		return nil, pgerr.New(pgerr.ProtocolViolation, "invalid message length")
	}
	if size <= bufferSize {
		return r.take(size)
	}
	return r.largeBody(size)
}

// largeBody reads a body into memory that never runs ahead of what has arrived by more than that much.
func (r *frameReader) largeBody(size int) (body []byte, _ error) {
	const copies = 2 // the message, and what is decoded from it
	for len(body) < size {
		arrived := len(body)
		room := min(size, max(2*arrived, bufferSize))
		if err := r.large.Resize(copies * int64(room)); err != nil {
			return nil, err
		}
		body = append(make([]byte, 0, room), body...)[:room]
		if _, err := io.ReadFull(r, body[arrived:]); err != nil {
			return nil, err
		}
	}
	return body, nil
}

func (r *frameReader) take(size int) ([]byte, error) {
	data, err := r.Peek(size)
	if err != nil {
		return nil, err
	}
	_, err = r.Discard(size)
	return data, err
}

// A frameWriter gathers messages. Once a write has failed, it drops them.
type frameWriter struct {
	socket io.Writer
	buffer []byte
	err    error
}

func (w *frameWriter) send(message pgproto3.BackendMessage) {
	if encoded, err := message.Encode(w.buffer); err != nil {
		w.err = err
	} else {
		w.buffer = encoded
	}
	if len(w.buffer) >= bufferSize {
		_ = w.flush() // the connection's loop sees a failure
	}
}

// start begins a message that the caller appends to buffer, and returns what finish needs.
func (w *frameWriter) start(kind byte) int {
	w.buffer = append(w.buffer, kind, 0, 0, 0, 0)
	return len(w.buffer) - 4
}

func (w *frameWriter) finish(start int) error {
	size := len(w.buffer) - start
	if size > maxMessage {
		w.buffer = w.buffer[:start-1]
		return pgerr.New(pgerr.ProgramLimitExceeded, "a row is too large to send")
	}
	binary.BigEndian.PutUint32(w.buffer[start:], uint32(size))
	if len(w.buffer) < bufferSize {
		return nil
	}
	return w.flush()
}

func (w *frameWriter) flush() error {
	if w.err == nil && len(w.buffer) > 0 {
		_, w.err = w.socket.Write(w.buffer)
	}
	if w.buffer = w.buffer[:0]; cap(w.buffer) > 16*bufferSize {
		w.buffer = nil
	}
	if w.err != nil {
		return errConnectionLost()
	}
	return nil
}

func errConnectionLost() error {
	return pgerr.New(pgerr.ConnectionFailure, "connection to client lost")
}
