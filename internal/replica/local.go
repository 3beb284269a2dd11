package replica

import (
	"context"
	"io"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
	"github.com/cgsql/cgsql/internal/types"
)

// workerSettings keep the server's defaults from getting in a worker's way. As in
// PostgreSQL, its writes fire no triggers and check no foreign keys.
var workerSettings = [][2]string{
	{"application_name", "subscription"}, {"session_replication_role", "replica"}, {"synchronous_commit", "on"},
	{"statement_timeout", "0"}, {"lock_timeout", "0"},
	{"default_transaction_isolation", "read committed"}, {"default_transaction_read_only", "off"},
}

// maxPrepared bounds a worker's statements: rows that are found by all their columns have one for each pattern of NULLs.
const maxPrepared = 1000

// A local is a worker's session on this server.
type local struct {
	session  *session.Session
	database catalog.ID
	client   client
	prepared map[string]bool // the names of the session's statements
	prefixes int
}

func (m *Manager) openLocal(ctx context.Context, database catalog.ID) (_ *local, err error) {
	l := &local{database: database, prepared: map[string]bool{}}
	login := session.Login{Internal: true, User: "postgres", Database: m.engine.Catalog().Object(database).Head().Name, Settings: workerSettings}
	l.session, err = m.host.Connect(ctx, login, &l.client)
	return l, err
}

func (l *local) close() { l.session.Close() }

func (l *local) processID() uint32 {
	id, _ := l.session.CancelKey()
	return id
}

// path returns the schema as the open transaction sees it.
func (l *local) path() catalog.Path {
	return catalog.Path{Snapshot: l.session.Txn().Catalog(), DatabaseID: l.database}
}

// run runs a statement that is not worth keeping.
func (l *local) run(sql string) error { return l.session.Query(sql) }

// commit also lets pg_stat_activity show the session as idle.
func (l *local) commit() error {
	defer l.session.Ready()
	return l.repeat("COMMIT")
}

// repeat runs a statement without parameters, and keeps it for the next time.
func (l *local) repeat(sql string) error {
	_, err := l.execute(session.Binding{Statement: sql}, func() (string, []uint32) { return sql, nil })
	return err
}

// execute runs the statement that b names, and returns how many rows it changed.
// If there is no such statement yet, define gives its text and the types of its parameters.
func (l *local) execute(b session.Binding, define func() (string, []uint32)) (rows int, _ error) {
	if !l.prepared[b.Statement] {
		if len(l.prepared) == maxPrepared {
			l.forgetStatements()
		}
		sql, params := define()
		if err := l.session.Parse(b.Statement, sql, params); err != nil {
			return 0, err
		}
		l.prepared[b.Statement] = true
	}
	if err := l.session.Bind(b); err != nil {
		return 0, err
	}
	if _, err := l.session.Execute("", 0); err != nil {
		return 0, err
	}
	rows, _ = strconv.Atoi(l.client.tag[strings.LastIndexByte(l.client.tag, ' ')+1:]) // 0 for a tag without a count
	return rows, nil
}

// newPrefix returns a start for the names of statements that none has had yet.
func (l *local) newPrefix() string {
	l.prefixes++
	return strconv.Itoa(l.prefixes)
}

func (l *local) forgetStatements() {
	for name := range l.prepared {
		l.session.CloseStatement(name)
	}
	clear(l.prepared)
}

// copyFrom runs a COPY FROM STDIN.
func (l *local) copyFrom(sql string, data io.Reader) error {
	l.client.data = data
	return l.run(sql)
}

// A client is the far end of a worker's session. It wants only to know what each statement did.
type client struct {
	tag  string
	data io.Reader
}

func (c *client) Complete(tag string)                 { c.tag = tag }
func (c *client) CopyIn(bool, int) (io.Reader, error) { return c.data, nil }

func (*client) Describe(*session.Portal)                            {}
func (*client) Row(*session.Portal, *types.Format, types.Row) error { return nil }
func (*client) Notice(string, *pgerr.Error)                         {}
func (*client) SettingChanged(string, string)                       {}
func (*client) Notification(uint32, string, string)                 {}
func (*client) Wake()                                               {}
func (*client) CopyOut(bool, int) io.WriteCloser                    { return nil }
