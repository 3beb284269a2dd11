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
			Name: []byte(r.Name), TableOID: uint32(r.Table), TableAttributeNumber: uint16(r.Column),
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
	for i, v := range row {
		message = p.Results[i].Type.AppendField(format, message, v, p.IsBinary(i))
	}
	c.out.buffer = message
	return c.out.finish(start)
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
	c.out.send(&pgproto3.ParameterStatus{Name: name, Value: value})
}

// Notification implements session.Client.
func (c *conn) Notification(sender uint32, channel, payload string) {
	c.out.send(&pgproto3.NotificationResponse{PID: sender, Channel: channel, Payload: payload})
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
	c.out.send((*pgproto3.NoticeResponse)(response(severity, notice)))
}

func (c *conn) sendError(severity string, err *pgerr.Error) { c.out.send(response(severity, err)) }

func response(severity string, e *pgerr.Error) *pgproto3.ErrorResponse {
	// Messages quote what users sent, and a zero byte would end the field.
	clean := func(text string) string { return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", `\0`), "?") }
	return &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity, Code: string(e.Code),
		Message: clean(e.Message), Detail: clean(e.Detail), Hint: clean(e.Hint), Where: clean(e.Where),
		Position: int32(e.Position), Routine: e.Routine,
		SchemaName: e.Schema, TableName: e.Table, ColumnName: e.Column, ConstraintName: e.Constraint,
	}
}
