package session

import (
	"iter"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

const (
	maxChannel = 63
	maxPayload = 7999
	// maxUndelivered is how far a listener may fall behind before NOTIFY fails.
	maxUndelivered = 1 << 18
)

// A signal is a LISTEN, UNLISTEN or NOTIFY that waits for its transaction to commit.
type signal struct {
	kind             signalKind
	channel, payload string
}

type signalKind int

const (
	notify signalKind = iota
	listen
	unlisten // with no channel, from all
)

// A mailbox is the part of a session that other sessions reach. Host.mu guards it.
type mailbox struct {
	channels map[string]bool
	letters  []letter
	hasMail  atomic.Bool // spares the usual statement the lock
}

type letter struct {
	sender uint32
	signal
}

func (s *Session) signal(sig signal) error {
	s.txn.signals = append(s.txn.signals, sig)
	return (*nested)(s).Reserve(int64(len(s.txn.signals)) * int64(64+len(sig.payload)))
}

func (s *services) Notify(channel, payload string) error {
	switch {
	case channel == "":
		return pgerr.New(pgerr.InvalidParameterValue, "channel name cannot be empty")
	case len(channel) > maxChannel:
		return pgerr.New(pgerr.InvalidParameterValue, "channel name too long")
	case len(payload) > maxPayload:
		return pgerr.New(pgerr.InvalidParameterValue, "payload string too long")
	case s.host.isBackedUp(s.database, channel):
		return pgerr.New(pgerr.ProgramLimitExceeded, "too many notifications in the NOTIFY queue")
	}
	return (*Session)(s).signal(signal{notify, channel, payload})
}

func (h *Host) isBackedUp(database catalog.ID, channel string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for listener := range h.listeners(database, channel) {
		if len(listener.mailbox.letters) >= maxUndelivered {
			return true
		}
	}
	return false
}

// listeners yields the sessions that listen to a channel. The caller holds h.mu.
func (h *Host) listeners(database catalog.ID, channel string) iter.Seq[*Session] {
	return func(yield func(*Session) bool) {
		for _, s := range h.sessions {
			if s.database == database && s.mailbox.channels[channel] && !yield(s) {
				return
			}
		}
	}
}

// sendSignals carries out those of a transaction that has committed. Equal notifications are sent once.
func (s *Session) sendSignals() {
	if len(s.txn.signals) == 0 {
		return
	}
	s.host.mu.Lock()
	defer s.host.mu.Unlock()
	for _, sig := range s.txn.signals {
		s.mailbox.subscribe(sig)
	}
	sent := map[signal]bool{}
	for _, sig := range s.txn.signals {
		if sig.kind != notify || sent[sig] {
			continue
		}
		sent[sig] = true
		for listener := range s.host.listeners(s.database, sig.channel) {
			listener.mailbox.letters = append(listener.mailbox.letters, letter{s.identity.ProcessID, sig})
			if !listener.mailbox.hasMail.Swap(true) {
				listener.client.Wake()
			}
		}
	}
}

func (m *mailbox) subscribe(sig signal) {
	switch {
	case sig.kind == listen && m.channels == nil:
		m.channels = map[string]bool{sig.channel: true}
	case sig.kind == listen:
		m.channels[sig.channel] = true
	case sig.kind == unlisten && sig.channel == "":
		clear(m.channels)
	case sig.kind == unlisten:
		delete(m.channels, sig.channel)
	}
}

// DeliverNotifications passes the client those that have arrived, unless a
// transaction is open. It reports whether there were any.
func (s *Session) DeliverNotifications() bool {
	if !s.mailbox.hasMail.Load() || s.txn.isOpen() {
		return false
	}
	s.host.mu.Lock()
	letters := s.mailbox.letters
	s.mailbox.letters = nil
	s.mailbox.hasMail.Store(false)
	s.host.mu.Unlock()
	for _, l := range letters {
		s.client.Notification(l.sender, l.channel, l.payload)
	}
	return true
}

func (s *services) Channels() []string {
	s.host.mu.Lock()
	defer s.host.mu.Unlock()
	return slices.Sorted(maps.Keys(s.mailbox.channels))
}
