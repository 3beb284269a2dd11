package server

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/cgsql/cgsql/internal/memory"
	"github.com/cgsql/cgsql/internal/session"
	"github.com/cgsql/cgsql/pgwire"
)

// The limits of a Config that gives none.
const (
	defaultMaxConnections = 1000
	defaultLoginTimeout   = time.Minute
	// A quarter of the machine's memory is for statements. The rest is for indexes, caches and the collector's slack.
	queryMemoryShare = 4
)

func (c Config) sessionLimits() session.Limits {
	return session.Limits{
		Sessions: cmp.Or(c.MaxConnections, defaultMaxConnections),
		Memory:   memory.NewPool(cmp.Or(c.QueryMemoryBytes, memory.OfMachine()/queryMemoryShare)),
	}
}

// wireOptions checks what c says about connections, and reads the certificate.
func (c Config) wireOptions() (pgwire.Options, error) {
	options := pgwire.Options{RequireTLS: c.RequireTLS, LoginTimeout: cmp.Or(c.LoginTimeout, defaultLoginTimeout)}
	switch {
	case c.MaxConnections < 0 || c.LoginTimeout < 0 || c.QueryMemoryBytes < 0:
		return options, errors.New("the limits on connections, login time and memory must not be negative")
	case (c.TLSCertFile == "") != (c.TLSKeyFile == ""):
		return options, errors.New("TLS takes both a certificate and its key: give --tls-cert and --tls-key")
	case c.TLSCertFile == "" && c.RequireTLS:
		return options, errors.New("TLS cannot be required without a certificate: give --tls-cert and --tls-key")
	case c.TLSCertFile == "":
		return options, nil
	}
	certificate, err := tls.LoadX509KeyPair(c.TLSCertFile, c.TLSKeyFile)
	if err != nil {
		return options, fmt.Errorf("cannot load the TLS certificate and key: %w", err)
	}
	options.Certificate = &certificate
	return options, nil
}

// listen gives postgres its password, and then listens. Without a password whoever connects is trusted, so it takes only a loopback address.
func (s *Server) listen(config Config) (net.Listener, error) {
	if err := s.host.SetUpRoles(config.Password); err != nil {
		return nil, fmt.Errorf("cannot set up the role postgres: %w", err)
	}
	address, err := net.ResolveTCPAddr("tcp", config.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w", config.Listen, err)
	}
	if !address.IP.IsLoopback() && !s.host.HasPassword() {
		return nil, fmt.Errorf("cannot listen on %q: the user postgres has no password, so cgsql serves only loopback addresses such as 127.0.0.1; "+
			"set one with CGSQL_PASSWORD or --password-file", config.Listen)
	}
	return net.ListenTCP("tcp", address)
}
