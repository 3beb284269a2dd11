package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/cgsql/cgsql/server"
)

// passwordVariable has no flag, since every user of a machine can read a command line.
const passwordVariable = "CGSQL_PASSWORD"

// accessFlags are those of serve that say who may connect, and how much they may take.
type accessFlags struct {
	PasswordFile string `group:"Access" env:"CGSQL_PASSWORD_FILE" placeholder:"FILE" help:"Set the password of postgres from this file, or else from $$CGSQL_PASSWORD. Once there is one, every client must log in, and --listen may be any address."`
	TLSCert      string `group:"Access" name:"tls-cert" env:"CGSQL_TLS_CERT" placeholder:"FILE" help:"Offer TLS with this certificate, or chain of them, in PEM."`
	TLSKey       string `group:"Access" name:"tls-key" env:"CGSQL_TLS_KEY" placeholder:"FILE" help:"The certificate's private key, in PEM."`
	RequireTLS   bool   `group:"Access" name:"require-tls" env:"CGSQL_REQUIRE_TLS" help:"Refuse the clients that do not use TLS."`

	MaxConnections int           `group:"Limits" default:"1000" env:"CGSQL_MAX_CONNECTIONS" placeholder:"N" help:"The most sessions at once (default: ${default}). Superusers may open three more."`
	LoginTimeout   time.Duration `group:"Limits" default:"1m" env:"CGSQL_LOGIN_TIMEOUT" placeholder:"TIME" help:"How long a client may take to log in (default: ${default})."`
	QueryMemoryMB  uint32        `group:"Limits" name:"query-memory-mb" env:"CGSQL_QUERY_MEMORY_MB" placeholder:"N" help:"The most megabytes that all statements may hold together (default: a quarter of the machine's)."`
}

// applyTo returns config with what the flags say.
func (f accessFlags) applyTo(config server.Config) (_ server.Config, err error) {
	if f.MaxConnections < 1 || f.LoginTimeout <= 0 {
		return config, errors.New("--max-connections and --login-timeout must be above 0")
	}
	config.TLSCertFile, config.TLSKeyFile, config.RequireTLS = f.TLSCert, f.TLSKey, f.RequireTLS
	config.MaxConnections, config.LoginTimeout, config.QueryMemoryBytes = f.MaxConnections, f.LoginTimeout, int64(f.QueryMemoryMB)<<20
	config.Password, err = f.password()
	return config, err
}

func (f accessFlags) password() (string, error) {
	if f.PasswordFile == "" {
		return os.Getenv(passwordVariable), nil
	}
	text, err := os.ReadFile(f.PasswordFile)
	if err != nil {
		return "", fmt.Errorf("cannot read the password: %w", err)
	}
	password := strings.TrimRight(string(text), "\r\n")
	if password == "" {
		return "", fmt.Errorf("the password file %s is empty", f.PasswordFile)
	}
	return password, nil
}
