package pgwire

import (
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
)

func (c *conn) onParse(m *pgproto3.Parse) error {
	sql, err := c.session.Charset().Decode(m.Query)
	if err != nil {
		return err
	}
	if err := c.session.Parse(m.Name, sql, m.ParameterOIDs); err != nil {
		return err
	}
	c.out.send(&pgproto3.ParseComplete{})
	return nil
}

func (c *conn) onBind(m *pgproto3.Bind) error {
	err := c.session.Bind(session.Binding{
		Portal: m.DestinationPortal, Statement: m.PreparedStatement,
		Params: m.Parameters, ParamFormats: m.ParameterFormatCodes, ResultFormats: m.ResultFormatCodes,
	})
	if err == nil {
		c.out.send(&pgproto3.BindComplete{})
	}
	return err
}

func (c *conn) onDescribe(m *pgproto3.Describe) error {
	switch m.ObjectType {
	case 'S':
		prepared, err := c.session.Statement(m.Name)
		if err != nil {
			return err
		}
		oids := make([]uint32, len(prepared.Params))
		for i, t := range prepared.Params {
			oids[i] = t.OID
		}
		c.out.send(&pgproto3.ParameterDescription{ParameterOIDs: oids})
		c.Describe(&session.Portal{Results: prepared.Results})
		return nil
	case 'P':
		portal, err := c.session.Portal(m.Name)
		if err == nil {
			c.Describe(portal)
		}
		return err
	}
	return pgerr.New(pgerr.ProtocolViolation, "invalid DESCRIBE message subtype %d", m.ObjectType)
}

func (c *conn) onExecute(m *pgproto3.Execute) error {
	suspended, err := c.session.Execute(m.Portal, max(0, int64(int32(m.MaxRows))))
	if suspended {
		c.out.send(&pgproto3.PortalSuspended{})
	}
	return err
}

func (c *conn) onClose(m *pgproto3.Close) error {
	switch m.ObjectType {
	case 'S':
		c.session.CloseStatement(m.Name)
	case 'P':
		c.session.ClosePortal(m.Name)
	default:
		return pgerr.New(pgerr.ProtocolViolation, "invalid CLOSE message subtype %d", m.ObjectType)
	}
	c.out.send(&pgproto3.CloseComplete{})
	return nil
}
