package replica_test

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

// rudePublisher returns the address of a listener that hangs up on everyone.
func rudePublisher(t *testing.T) net.Addr {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	return listener.Addr()
}

func startLogged(t *testing.T) (_ *server.Server, logged func() string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	logger := slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	s, err := server.Start(server.Config{DataDir: t.TempDir(), Listen: "127.0.0.1:0", HTTP: "127.0.0.1:0", Logger: logger, SlowStatement: time.Nanosecond})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(s.Close(), log.Close()); err != nil {
			t.Error(err)
		}
	})
	return s, func() string {
		text, _ := os.ReadFile(log.Name()) // an empty log fails the test
		return string(text)
	}
}

func createUnconnected(connection string) string {
	return "CREATE SUBSCRIPTION s CONNECTION '" + connection + "' PUBLICATION p WITH (connect = false); ALTER SUBSCRIPTION s ENABLE"
}

func TestPasswordStaysHidden(t *testing.T) {
	s, logged := startLogged(t)
	admin, connection := servertest.Connect(t, s.URL()), fmt.Sprintf("postgres://me:hunter2@%s/app", rudePublisher(t))
	var shown []string
	for text, code := range map[string]string{connection: "08006", connection + "?port=x": "42601", "password hunter2": "42601", "me:hunter2": "42601"} {
		shown = append(shown, fmt.Sprintf("%#v", admin.Fail(code, "CREATE SUBSCRIPTION s CONNECTION '"+text+"' PUBLICATION p")))
	}
	admin.Run("CREATE ROLE visitor LOGIN;" + createUnconnected(connection))
	admin.Await("SELECT last_error LIKE 'could not connect to the publisher%' FROM pg_stat_subscription", "t")
	admin.Expect("SELECT subconninfo FROM pg_subscription", connection)
	shown = append(shown, admin.Run("TABLE pg_stat_subscription")...)

	admin.Run("SET ROLE visitor")
	admin.Expect("SELECT subname, subconninfo FROM pg_subscription", "s|NULL")
	for _, sql := range []string{
		createUnconnected(connection), "ALTER SUBSCRIPTION s DISABLE", "ALTER SUBSCRIPTION s RENAME TO t", "ALTER SUBSCRIPTION s OWNER TO visitor", "DROP SUBSCRIPTION s",
	} {
		admin.Fail("42501", sql)
	}
	servertest.Await(t, func() error {
		if !strings.Contains(logged(), "will try again") {
			return errors.New("the failure is not logged")
		}
		return nil
	})
	if text := strings.Join(shown, "\n") + logged(); strings.Contains(text, "hunter2") {
		t.Errorf("the password is in:\n%s", text)
	}
}

func TestLagIsInTheMetrics(t *testing.T) {
	s, _ := startLogged(t)
	servertest.Connect(t, s.URL()).Run(createUnconnected(fmt.Sprintf("postgres://%s/app", rudePublisher(t))))
	response, err := http.Get(fmt.Sprintf("http://%s/metrics", s.HTTPAddr()))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	const labels = `{database="postgres",subscription="s"} `
	if has := func(line string) bool { return strings.Contains(string(page), "cgsql_subscription_"+line) }; err != nil ||
		!has("streaming"+labels+"0\n") || !has("lag_seconds"+labels) || has("lag_seconds"+labels+"0\n") {
		t.Errorf("%v:\n%s", err, page)
	}
}

func TestSubscribedDatabaseIsNotDropped(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	admin.Run("CREATE DATABASE app")
	app := servertest.Connect(t, strings.TrimSuffix(s.URL(), "postgres")+"app")
	app.Run(createUnconnected(fmt.Sprintf("postgres://%s/app", rudePublisher(t))))
	admin.Fail("55006", "DROP DATABASE app")
}
