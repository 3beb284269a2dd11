package pgwire_test

import (
	"io"
	"slices"
	"testing"

	"github.com/jackc/pgproto3/v2"

	"github.com/cgsql/cgsql/internal/servertest"
)

func TestStartup(t *testing.T) {
	c := dial(t, servertest.Start(t))
	c.send(&pgproto3.SSLRequest{})
	answer := make([]byte, 1)
	if _, err := io.ReadFull(c.socket, answer); err != nil || answer[0] != 'N' {
		t.Fatalf("the answer to SSLRequest is %q, %v", answer, err)
	}
	c.send(startup("application_name", "test", "options", `-c TimeZone=Europe/Paris --app.note=two\ words`))
	got := c.untilReady()
	for _, want := range []string{"AuthenticationOk", "BackendKeyData", "server_version=16.4", "client_encoding=UTF8", "integer_datetimes=on",
		"standard_conforming_strings=on", "DateStyle=ISO, MDY", "application_name=test", "TimeZone=Europe/Paris", "Ready I"} {
		if !slices.Contains(got, want) {
			t.Errorf("%s is not among %q", want, got)
		}
	}
	c.query("RESET ALL; SHOW app.note", "RESET", "Columns app.note:25:0", `Row ["two words"]`, "SHOW", "Ready I")
}

func TestStartupIsRefused(t *testing.T) {
	s := servertest.Start(t)
	for want, message := range map[string]*pgproto3.StartupMessage{
		"FATAL 3D000": startup("database", "absent"),
		"FATAL 28000": startup("user", "nobody"),
		"FATAL 42704": startup("no_such_setting", "1"),
		"FATAL 0A000": {ProtocolVersion: 2 << 16},
	} {
		c := dial(t, s)
		c.send(message)
		c.expect(want, "closed")
	}
}

func TestANewerProtocolIsNegotiatedDown(t *testing.T) {
	c := dial(t, servertest.Start(t))
	message := startup("_pq_.x", "1")
	message.ProtocolVersion = 3<<16 | 2
	c.send(message)
	const want = "v\x00\x00\x00\x13\x00\x03\x00\x00\x00\x00\x00\x01_pq_.x\x00" // a message that this client does not know
	got := make([]byte, len(want))
	if _, err := io.ReadFull(c.socket, got); err != nil || string(got) != want {
		t.Fatalf("got %q, %v", got, err)
	}
	c.expect("AuthenticationOk")
}

func TestBrokenMessages(t *testing.T) {
	s := servertest.Start(t)
	for _, data := range []string{"?\x00\x00\x00\x04", "Q\x00\x00\x00\x03", "Q\x7f\xff\xff\xff"} {
		c := connect(t, s)
		c.sendRaw(data)
		c.expect("FATAL 08P01", "closed")
	}
	c := connect(t, s)
	for _, data := range []string{"B\x00\x00\x00\x0e\x00\x00\x00\x00\x00\x01\x7f\xff\xff\xff", "P\x00\x00\x00\x05x", "D\x00\x00\x00\x06?\x00"} {
		c.sendRaw(data)
		c.send(sync)
		c.expect("ERROR 08P01", "Ready I")
	}
	c.query("SELECT '\xff'", "ERROR 22021", "Ready I")
}

func TestCancel(t *testing.T) {
	s := servertest.Start(t)
	c := connect(t, s)
	cancel := func(secret uint32) {
		other := dial(t, s)
		other.send(&pgproto3.CancelRequest{ProcessID: c.key.ProcessID, SecretKey: secret})
		other.expect("closed")
	}
	cancel(c.key.SecretKey) // an idle session ignores it

	// The COPY shows that the statement is running before the request is sent.
	c.query("CREATE TABLE t (n int); COPY t FROM STDIN WHERE pg_sleep(n) IS NULL", "CREATE TABLE", "CopyInResponse")
	cancel(c.key.SecretKey + 1)
	c.send(&pgproto3.CopyData{Data: []byte("0\n")}, &pgproto3.CopyDone{})
	c.expect("COPY 0", "Ready I")

	c.query("COPY t FROM STDIN WHERE pg_sleep(n) IS NULL", "CopyInResponse")
	c.send(&pgproto3.CopyData{Data: []byte("600\n")}, &pgproto3.CopyDone{})
	cancel(c.key.SecretKey)
	c.expect("ERROR 57014", "Ready I")
	c.query("SELECT pg_sleep(0.001) IS NULL AS woke", "Columns woke:16:0", `Row ["f"]`, "SELECT 1", "Ready I")
}

func TestALostConnectionRollsBackAndReleasesItsLocks(t *testing.T) {
	s := servertest.Start(t)
	first, second := connect(t, s), connect(t, s)
	first.query("CREATE TABLE t (n int PRIMARY KEY)", "CREATE TABLE", "Ready I")
	first.query("BEGIN; INSERT INTO t VALUES (1)", "BEGIN", "INSERT 0 1", "Ready T")
	second.query("INSERT INTO t VALUES (1)")
	if err := first.socket.Close(); err != nil {
		t.Fatal(err)
	}
	second.expect("INSERT 0 1", "Ready I")
}

func TestAnIdleTransactionTimesOut(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("SET idle_in_transaction_session_timeout = 10; BEGIN", "SET", "BEGIN", "Ready T", "FATAL 25P03", "closed")
}

func TestShutdownTellsClients(t *testing.T) {
	s := servertest.Start(t)
	idle, busy := connect(t, s), connect(t, s)
	busy.query("SELECT 1 AS n; SELECT pg_sleep(600)")
	s.Restart()
	idle.expect("FATAL 57P01", "closed")
	if got := busy.untilReady(); !slices.Equal(got[len(got)-2:], []string{"FATAL 57P01", "closed"}) {
		t.Errorf("got %q", got)
	}
}
