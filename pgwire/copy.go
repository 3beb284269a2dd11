package pgwire

import (
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func copyFormats(isBinary bool, columns int) (overall byte, each []uint16) {
	code := formatCode(isBinary)
	return byte(code), slices.Repeat([]uint16{uint16(code)}, columns)
}

// CopyIn implements session.Client.
func (c *conn) CopyIn(isBinary bool, columns int) (io.Reader, error) {
	overall, each := copyFormats(isBinary, columns)
	c.out.send(&pgproto3.CopyInResponse{OverallFormat: overall, ColumnFormatCodes: each})
	return &copyIn{conn: c}, c.out.flush()
}

// A copyIn is the data of the client's CopyData messages, run together.
type copyIn struct {
	conn    *conn
	pending []byte
	err     error
}

func (r *copyIn) Read(p []byte) (int, error) {
	for len(r.pending) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.pending, r.err = r.receive()
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}

func (r *copyIn) receive() ([]byte, error) {
	r.conn.notePatience()
	kind, body, err := r.conn.in.message()
	if err != nil {
		r.conn.fatal = err
		return nil, errConnectionLost()
	}
	switch kind {
	case 'd':
		if charset := r.conn.session.Charset(); charset != nil {
			text, err := charset.Decode(string(body))
			return []byte(text), err
		}
		return body, nil
	case 'c':
		return nil, io.EOF
	case 'f':
		return nil, pgerr.New(pgerr.QueryCanceled, "COPY from stdin failed: %s", strings.TrimSuffix(string(body), "\x00"))
	case 'H', 'S': // sent by clients that did not know that a COPY was coming
		return nil, nil
	}
	r.conn.fatal = pgerr.New(pgerr.ProtocolViolation, "unexpected message type 0x%02X during COPY from stdin", kind)
	return nil, r.conn.fatal
}

// CopyOut implements session.Client.
func (c *conn) CopyOut(isBinary bool, columns int) io.WriteCloser {
	overall, each := copyFormats(isBinary, columns)
	c.out.send(&pgproto3.CopyOutResponse{OverallFormat: overall, ColumnFormatCodes: each})
	return copyOut{&c.out, c.session.Charset()}
}

type copyOut struct {
	out     *frameWriter
	charset *types.Charset
}

func (w copyOut) Write(p []byte) (int, error) {
	data := p
	if w.charset != nil {
		text, err := w.charset.Encode(string(p))
		if err != nil {
			return 0, err
		}
		data = []byte(text)
	}
	start := w.out.start('d')
	w.out.buffer = append(w.out.buffer, data...)
	return len(p), w.out.finish(start)
}

func (w copyOut) Close() error {
	w.out.send(&pgproto3.CopyDone{})
	return nil
}
