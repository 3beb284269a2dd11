package pgwire

import (
	"context"
	"crypto/tls"
	"crypto/x509"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/xdg-go/scram"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// The SASL mechanisms. The second ties the proof to the server's certificate, so no one in between can pass it on.
const plainSCRAM, boundSCRAM = "SCRAM-SHA-256", "SCRAM-SHA-256-PLUS"

// encrypt answers a request for TLS, and makes the handshake if the server has a certificate.
func (c *conn) encrypt(ctx context.Context) error {
	if c.server.Certificate == nil {
		return c.answer('N')
	}
	// Anyone on the way could have put these bytes there, and they would pass for the client's.
	if c.in.Buffered() > 0 {
		return pgerr.New(pgerr.ProtocolViolation, "received unencrypted data after SSL request")
	}
	if err := c.answer('S'); err != nil {
		return err
	}
	c.secure = tls.Server(&c.wire, &tls.Config{Certificates: []tls.Certificate{*c.server.Certificate}, MinVersion: tls.VersionTLS12, SessionTicketsDisabled: true})
	c.in.Reset(c.secure)
	c.out.socket = c.secure
	return c.secure.HandshakeContext(context.WithoutCancel(ctx)) // the socket's deadline ends it
}

func (c *conn) answer(reply byte) error {
	c.out.buffer = append(c.out.buffer, reply)
	return c.out.flush()
}

// channelBinding returns the hash of the server's certificate, or nothing if the connection cannot be bound.
func (c *conn) channelBinding() (binding scram.ChannelBinding) {
	if c.secure != nil && c.server.Certificate.Leaf.SignatureAlgorithm != x509.PureEd25519 { // which names no hash
		binding, _ = scram.NewTLSServerEndpointBinding(&tls.ConnectionState{PeerCertificates: []*x509.Certificate{c.server.Certificate.Leaf}})
	}
	return binding
}

// admit refuses a client that may not log in as a user.
func (c *conn) admit(user string) error {
	switch s := c.server; {
	case s.RequireTLS && c.secure == nil:
		return pgerr.New(pgerr.InvalidAuthorization, "this server requires TLS").WithHint("Connect with sslmode=require or verify-full.")
	case s.onLoopback && !s.Host.HasPassword():
		return nil
	}
	return c.authenticate(user)
}

// authenticate has the client prove that it knows a user's password. The exchange, and
// the error, are the same for a user that does not exist as for a wrong password.
func (c *conn) authenticate(user string) error {
	binding, mechanisms := c.channelBinding(), []string{plainSCRAM}
	if binding.IsSupported() {
		mechanisms = []string{boundSCRAM, plainSCRAM}
	}
	var first pgproto3.SASLInitialResponse
	if err := c.exchange(&pgproto3.AuthenticationSASL{AuthMechanisms: mechanisms}, &first); err != nil {
		return err
	}
	if first.AuthMechanism != plainSCRAM && first.AuthMechanism != mechanisms[0] {
		return pgerr.New(pgerr.ProtocolViolation, "client selected an invalid SASL authentication mechanism")
	}
	// The name within the exchange is passed over: clients leave it empty, and the startup packet has it.
	server, err := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { return c.server.Host.Credentials(user), nil })
	if err != nil {
		return err
	}
	conversation := server.NewConversationWithChannelBinding(binding)
	if first.AuthMechanism == boundSCRAM {
		conversation = server.NewConversationWithChannelBindingRequired(binding)
	}
	challenge, err := conversation.Step(string(first.Data))
	if err != nil {
		return pgerr.New(pgerr.ProtocolViolation, "malformed SCRAM message")
	}
	var proof pgproto3.SASLResponse
	if err := c.exchange(&pgproto3.AuthenticationSASLContinue{Data: []byte(challenge)}, &proof); err != nil {
		return err
	}
	signature, err := conversation.Step(string(proof.Data))
	if err != nil || !conversation.Valid() {
		return pgerr.New(pgerr.InvalidPassword, "password authentication failed for user \"%s\"", user)
	}
	c.out.send(&pgproto3.AuthenticationSASLFinal{Data: []byte(signature)})
	return nil
}

// exchange sends a request of the authentication, and reads the reply.
func (c *conn) exchange(request pgproto3.BackendMessage, reply pgproto3.FrontendMessage) error {
	c.out.send(request)
	if err := c.out.flush(); err != nil {
		return err
	}
	kind, err := c.in.ReadByte()
	if err != nil {
		return err
	}
	if kind != 'p' {
		return pgerr.New(pgerr.ProtocolViolation, "expected SASL response, got message type %d", kind)
	}
	body, err := c.in.body(maxStartupMessage)
	if err != nil {
		return err
	}
	return decoded(body, reply, func(pgproto3.FrontendMessage) error { return nil })
}
