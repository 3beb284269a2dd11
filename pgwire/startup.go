package pgwire

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
	"github.com/cgsql/cgsql/internal/types"
)

// What a first message may have in place of a protocol version.
const (
	cancelRequest = 1234<<16 | 5678
	sslRequest    = 1234<<16 | 5679
	gssRequest    = 1234<<16 | 5680
)

// startUp reads the first messages. It leaves c without a session if they were not a login that succeeded.
func (c *conn) startUp(ctx context.Context) error {
	if err := c.wire.SetDeadline(time.Now().Add(c.server.LoginTimeout)); err != nil || ctx.Err() != nil {
		return err
	}
	const tries = 3 // a client may ask for each kind of encryption first
	for range tries {
		body, err := c.in.body(maxStartupMessage)
		if err != nil {
			return err
		}
		if len(body) < 4 {
			break
		}
		switch code, rest := binary.BigEndian.Uint32(body), body[4:]; {
		case code == sslRequest && c.secure == nil:
			err = c.encrypt(ctx)
		case code == gssRequest && c.secure == nil:
			err = c.answer('N')
		case code == cancelRequest:
			if len(rest) > 4 {
				c.server.Host.Cancel(binary.BigEndian.Uint32(rest), rest[4:])
			}
			return nil
		case code>>16 != 3:
			return pgerr.New(pgerr.FeatureNotSupported, "unsupported frontend protocol %d.%d: server supports 3.0", code>>16, uint16(code))
		default:
			return c.logIn(ctx, uint16(code), string(rest))
		}
		if err != nil {
			return err
		}
	}
	return errStartupPacket()
}

func errStartupPacket() error { return pgerr.New(pgerr.ProtocolViolation, "invalid startup packet") }

func (c *conn) logIn(ctx context.Context, minorVersion uint16, parameters string) error {
	login, unknownOptions, err := parseLogin(parameters)
	if err != nil {
		return err
	}
	login.HangUp = func() { c.end(nil) }
	if address, ok := c.wire.RemoteAddr().(*net.TCPAddr); ok {
		login.Address = address.AddrPort()
	}
	if minorVersion > 0 || len(unknownOptions) > 0 {
		c.out.send(&pgproto3.NegotiateProtocolVersion{NewestMinorProtocol: pgproto3.ProtocolVersion30, UnrecognizedOptions: unknownOptions})
	}
	if err := c.admit(login.User); err != nil {
		if failure, ok := errors.AsType[*pgerr.Error](err); ok {
			c.server.Logger.Warn("refused a login", "user", login.User, "client", login.Address.String(), "sqlstate", string(failure.Code))
		}
		return err
	}
	if err := cmp.Or(c.wire.SetDeadline(time.Time{}), ctx.Err()); err != nil {
		return err
	}
	if c.session, err = c.server.Host.Connect(ctx, login, c); err != nil {
		return err
	}
	processID, secret := c.session.CancelKey()
	c.out.send(&pgproto3.AuthenticationOk{})
	c.out.send(&pgproto3.BackendKeyData{ProcessID: processID, SecretKey: secret})
	return nil
}

// parseLogin reads names and values that each end with a zero byte, as does their list.
func parseLogin(parameters string) (login session.Login, unknownOptions []string, _ error) {
	fields := strings.Split(parameters, "\x00")
	if len(fields)%2 != 0 || fields[len(fields)-1] != "" || fields[len(fields)-2] != "" || types.CheckEncoding(strings.Join(fields, " ")) != nil {
		return login, nil, errStartupPacket()
	}
	for ; len(fields) > 2; fields = fields[2:] {
		switch name, value := fields[0], fields[1]; {
		case name == "user":
			login.User = value
		case name == "database":
			login.Database = value
		case name == "options":
			settings, err := parseOptions(value)
			if err != nil {
				return login, nil, err
			}
			login.Settings = append(settings, login.Settings...)
		case name == "replication":
			if on, err := types.Bool.Parse(nil, value); err != nil || on.Bool() {
				return login, nil, pgerr.Unsupported("a replication connection")
			}
		case strings.HasPrefix(name, "_pq_."):
			unknownOptions = append(unknownOptions, name)
		default:
			login.Settings = append(login.Settings, [2]string{name, value})
		}
	}
	if login.User == "" {
		return login, nil, pgerr.New(pgerr.InvalidAuthorization, "no PostgreSQL user name specified in startup packet")
	}
	login.Database = cmp.Or(login.Database, login.User)
	return login, unknownOptions, nil
}

// parseOptions reads "-c name=value" and "--name=value", where a backslash protects a space.
func parseOptions(options string) (settings [][2]string, _ error) {
	const space, backslash = "\x00s", "\x00b" // no parameter holds a zero byte
	restore := strings.NewReplacer(space, " ", backslash, `\`)
	words := strings.Fields(strings.NewReplacer(`\\`, backslash, `\ `, space).Replace(options))
	for i := 0; i < len(words); i++ {
		word := words[i]
		if word == "-c" && i+1 < len(words) {
			i++
			word += words[i]
		}
		name, value, hasValue := strings.Cut(restore.Replace(word), "=")
		if !hasValue || !strings.HasPrefix(name, "-c") && !strings.HasPrefix(name, "--") {
			return nil, pgerr.New(pgerr.SyntaxError, "invalid command-line argument for server process: %s", restore.Replace(word))
		}
		settings = append(settings, [2]string{strings.ReplaceAll(name[2:], "-", "_"), value})
	}
	return settings, nil
}
