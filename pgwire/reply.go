package pgwire

import (
	"encoding/binary"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
	"github.com/cgsql/cgsql/internal/types"
)

// Describe implements session.Client.
func (c *conn) Describe(p *session.Portal) {
	if p.Results == nil {
		c.out.send(&pgproto3.NoData{})
		return
	}
	fields := make([]pgproto3.FieldDescription, len(p.Results))
	for i, r := range p.Results {
		fields[i] = pgproto3.FieldDescription{
			Name: []byte(c.toClient(r.Name)), TableOID: uint32(r.Table), TableAttributeNumber: uint16(r.Column),
			DataTypeOID: r.Type.OID, DataTypeSize: r.Type.Len, TypeModifier: r.Modifier, Format: formatCode(p.IsBinary(i)),
		}
	}
	c.out.send(&pgproto3.RowDescription{Fields: fields})
}

func formatCode(isBinary bool) int16 {
	if isBinary {
		return pgproto3.BinaryFormat
	}
	return pgproto3.TextFormat
}

// Row implements session.Client. It encodes the values straight into the output buffer.
func (c *conn) Row(p *session.Portal, format *types.Format, row types.Row) error {
	whole := c.out.buffer
	start := c.out.start('D')
	// Should a value's encoder panic, the buffer holds no half message.
	message := binary.BigEndian.AppendUint16(c.out.buffer, uint16(len(row)))
	c.out.buffer = whole
	charset := c.session.Charset()
	for i, v := range row {
		t, at := p.Results[i].Type, len(message)
		if message = t.AppendField(format, message, v, p.IsBinary(i)); charset == nil || v.IsNull() {
			continue
		}
		converted, err := charset.EncodeField(t, message[at+4:], p.IsBinary(i))
		if err != nil {
			return err
		}
		message = append(binary.BigEndian.AppendUint32(message[:at], uint32(len(converted))), converted...)
	}
	if c.out.buffer = message; len(message) >= bufferSize {
		c.notePatience()
	}
	return c.out.finish(start)
}

// toClient converts a name or a message, where "?" for a character is better than a failure.
func (c *conn) toClient(text string) string {
	if c.session != nil {
		text, _ = c.session.Charset().Encode(text)
	}
	return text
}

// Complete implements session.Client.
func (c *conn) Complete(tag string) {
	if tag == "" {
		c.out.send(&pgproto3.EmptyQueryResponse{})
		return
	}
	start := c.out.start('C')
	c.out.buffer = append(append(c.out.buffer, tag...), 0)
	_ = c.out.finish(start) // the connection's loop sees a failure
}

// SettingChanged implements session.Client.
func (c *conn) SettingChanged(name, value string) {
	c.out.send(&pgproto3.ParameterStatus{Name: name, Value: c.toClient(value)})
}

// Notification implements session.Client.
func (c *conn) Notification(sender uint32, channel, payload string) {
	c.out.send(&pgproto3.NotificationResponse{PID: sender, Channel: c.toClient(channel), Payload: c.toClient(payload)})
}

// Wake implements session.Client.
func (c *conn) Wake() {
	go func() {
		c.busy.Lock()
		defer c.busy.Unlock()
		if c.session.DeliverNotifications() {
			_ = c.out.flush() // the connection's loop sees a failure
		}
	}()
}

// Notice implements session.Client.
func (c *conn) Notice(severity string, notice *pgerr.Error) {
	c.out.send((*pgproto3.NoticeResponse)(c.response(severity, notice)))
	_ = c.out.flush() // a notice may report progress; a lost connection shows at the next write
}

func (c *conn) sendError(severity string, err *pgerr.Error) { c.out.send(c.response(severity, err)) }

func (c *conn) response(severity string, e *pgerr.Error) *pgproto3.ErrorResponse {
	// Messages quote what users sent, and a zero byte would end the field.
	clean := func(text string) string {
		return c.toClient(strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", `\0`), "?"))
	}
	return &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity, Code: string(e.Code),
		Message: clean(e.Message), Detail: clean(e.Detail), Hint: clean(e.Hint), Where: clean(e.Where),
		Position: int32(e.Position), Routine: e.Routine,
		SchemaName: clean(e.Schema), TableName: clean(e.Table), ColumnName: clean(e.Column), DataTypeName: clean(e.DataType), ConstraintName: clean(e.Constraint),
	}
}
