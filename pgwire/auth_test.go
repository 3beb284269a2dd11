package pgwire_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgproto3/v2"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

const sslRequest = "\x00\x00\x00\x08\x04\xd2\x16\x2f"

func expectRefusals(t *testing.T, s *servertest.Server, want map[string]string) {
	t.Helper()
	for user, code := range want {
		if got := servertest.Refusal(t, s.URLFor(user)); got != code {
			t.Errorf("%s: got %q, want %q", user, got, code)
		}
	}
}

func TestOnceThereIsAPasswordEveryoneNeedsOne(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	// The verifier of "hashed" is PostgreSQL's, and U+00AD is a character that SASLprep drops.
	admin.Run(`CREATE USER ann PASSWORD 'apple'; CREATE USER bare; CREATE ROLE team PASSWORD 'team'; CREATE USER old PASSWORD 'old' VALID UNTIL '2001-01-01';
		CREATE USER soft PASSWORD U&'so\00ADft';
		CREATE USER hashed PASSWORD 'SCRAM-SHA-256$4096:tAkLWI+Z16iN/oWTshYr9g==$lYhVx4Jtc/iLNF+yzJIXewzLbaRHSXM0cFuOqEk64r4=:OtdW1IuZMf1bM+LKkEEorCDGxu8Y6EFrdJhIlJNr29c='`)
	expectRefusals(t, s, map[string]string{"ann": "", "bare": "", "team": "28000", "nobody": "28000"})

	admin.Run("ALTER ROLE postgres PASSWORD 'first'")
	locked := map[string]string{
		"postgres:first": "", "postgres:wrong": "28P01", "postgres": "28P01", "ann:apple": "", "ann:first": "28P01", "soft:soft": "", "hashed:hashed": "",
		"bare": "28P01", "nobody:apple": "28P01", "old:old": "28P01", "team:team": "28000", "team:wrong": "28P01",
	}
	expectRefusals(t, s, locked)
	s.Restart()
	expectRefusals(t, s, locked)

	s.Config.Password = "second"
	s.Restart()
	expectRefusals(t, s, map[string]string{"postgres:first": "28P01", "postgres:second": "", "ann:apple": ""})
}

// failedLogin gives a wrong proof, and returns all that the server said, less its nonce and the user's name.
func failedLogin(t *testing.T, s *servertest.Server, user string) (salt string, transcript []string) {
	c := dial(t, s)
	c.send(startup("user", user))
	transcript = append(transcript, c.receive())
	c.send(&pgproto3.SASLInitialResponse{AuthMechanism: "SCRAM-SHA-256", Data: []byte("n,,n=,r=mine")})
	message, err := c.front.Receive()
	if err != nil {
		t.Fatal(err)
	}
	parts := regexp.MustCompile(`^r=(.+),s=(.{24}),(i=\d+)$`).FindStringSubmatch(string(message.(*pgproto3.AuthenticationSASLContinue).Data))
	c.send(&pgproto3.SASLResponse{Data: []byte("c=biws,r=" + parts[1] + ",p=" + strings.Repeat("A", 43) + "=")})
	if message, err = c.front.Receive(); err != nil {
		t.Fatal(err)
	}
	failure := message.(*pgproto3.ErrorResponse)
	return parts[2], append(transcript, parts[3], failure.Code, strings.Replace(failure.Message, user, "", 1), failure.Detail, failure.Hint, c.receive())
}

func TestAnUnknownUserLooksLikeAWrongPassword(t *testing.T) {
	s := servertest.StartWith(t, server.Config{Password: "secret"})
	knownSalt, known := failedLogin(t, s, "postgres")
	unknownSalt, unknown := failedLogin(t, s, "nobody")
	if !slices.Equal(known, unknown) || !slices.Contains(known, "28P01") {
		t.Errorf("a known user hears %q, and an unknown one %q", known, unknown)
	}
	if other, _ := failedLogin(t, s, "somebody"); other == unknownSalt {
		t.Error("two unknown users share a salt")
	}
	s.Restart()
	for user, want := range map[string]string{"postgres": knownSalt, "nobody": unknownSalt} {
		if salt, _ := failedLogin(t, s, user); salt != want {
			t.Errorf("the salt of %s changed with a restart", user)
		}
	}
}

func TestNothingElsePassesForALogin(t *testing.T) {
	s := servertest.StartWith(t, server.Config{Password: "secret"})
	for name, reply := range map[string]string{
		"a query":           "Q\x00\x00\x00\x0dSELECT 1\x00",
		"a large message":   "p\x00\x01\x00\x00",
		"a plain password":  "p\x00\x00\x00\x0bsecret\x00",
		"another mechanism": "p\x00\x00\x00\x0ePLAIN\x00\x00\x00\x00\x00",
		"no SCRAM":          "p\x00\x00\x00\x17SCRAM-SHA-256\x00\x00\x00\x00\x01x",
	} {
		t.Run(name, func(t *testing.T) {
			c := dial(t, s)
			c.send(startup())
			c.expect("AuthenticationSASL")
			c.sendRaw(reply)
			c.expect("FATAL 08P01", "closed")
		})
	}
}

func TestALoginMustBeQuick(t *testing.T) {
	s := servertest.StartWith(t, server.Config{Password: "secret", LoginTimeout: time.Second})
	silent, hesitant := dial(t, s), dial(t, s)
	hesitant.send(startup())
	hesitant.expect("AuthenticationSASL", "FATAL 57014", "closed")
	silent.expect("FATAL 57014", "closed")
}

func TestSilentConnectionsKeepNoOneOut(t *testing.T) {
	s := servertest.StartWith(t, server.Config{MaxConnections: 1, LoginTimeout: time.Hour})
	oldest := dial(t, s)
	for range 101 {
		dial(t, s)
	}
	oldest.expect("FATAL 53300", "closed")
	s.Connect().Expect("SELECT 1", "1")
}

// withCertificate returns config with a new certificate for 127.0.0.1, which is its own authority.
func withCertificate(t *testing.T, config server.Config) server.Config {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	write := func(kind string) func([]byte, error) string {
		return func(der []byte, err error) string {
			file := filepath.Join(t.TempDir(), "pem")
			if err == nil {
				err = os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
			}
			if err != nil {
				t.Fatal(err)
			}
			return file
		}
	}
	config.TLSCertFile = write("CERTIFICATE")(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	config.TLSKeyFile = write("PRIVATE KEY")(x509.MarshalPKCS8PrivateKey(key))
	return config
}

func TestTLS(t *testing.T) {
	s := servertest.StartWith(t, withCertificate(t, server.Config{Password: "secret"}))
	url := func(options string) string { return s.URLFor("postgres:secret") + "?" + options }
	verified := "sslmode=verify-full&sslrootcert=" + s.Config.TLSCertFile
	for _, options := range []string{"sslmode=disable", verified + "&channel_binding=disable", verified + "&channel_binding=require"} {
		conn := servertest.Connect(t, url(options))
		if _, isTLS := conn.Conn().(*tls.Conn); isTLS != (options != "sslmode=disable") {
			t.Errorf("%s: the connection is a %T", options, conn.Conn())
		}
		conn.Expect("SELECT length(string_agg(s, '')) FROM repeat('"+strings.Repeat("x", 200000)+"', 2) s", "400000")
	}

	s.Config.RequireTLS = true
	s.Restart()
	if plain, secure := servertest.Refusal(t, url("sslmode=disable")), servertest.Refusal(t, url(verified)); plain != "28000" || secure != "" {
		t.Errorf("without TLS %q, and with it %q", plain, secure)
	}
}

func TestBytesAheadOfTheHandshakeAreRejected(t *testing.T) {
	s := servertest.StartWith(t, withCertificate(t, server.Config{}))
	login := string(encoded(startup()))

	c := dial(t, s)
	c.sendRaw(sslRequest + login)
	c.expect("FATAL 08P01", "closed")

	late, answer := dial(t, s), make([]byte, 1)
	late.sendRaw(sslRequest)
	if _, err := io.ReadFull(late.socket, answer); err != nil || answer[0] != 'S' {
		t.Fatalf("got %q, %v", answer, err)
	}
	late.sendRaw(login)
	if rest, _ := io.ReadAll(late.socket); strings.Contains(string(rest), "server_version") { // a reset may cut it short
		t.Error("a plain login passed for the handshake")
	}
}
