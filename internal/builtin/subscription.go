package builtin

import "time"

// The states of a subscription.
const (
	SubscriptionDisabled   = "disabled"
	SubscriptionStopped    = "stopped" // it has disabled itself
	SubscriptionConnecting = "connecting"
	SubscriptionCopying    = "copying"
	SubscriptionStreaming  = "streaming"
)

// A SubscriptionStatus is what a subscription's worker is doing. A field that is not known is zero.
type SubscriptionStatus struct {
	State     string
	ProcessID uint32 // of the worker's session
	// Received and Applied are positions in the publisher's log. What is applied is durable.
	Received, Applied uint64
	// SentAt and ReceivedAt are of the publisher's last message.
	SentAt, ReceivedAt, AppliedAt time.Time
	// Lag is the age of the oldest change that the publisher may have and the tables lack.
	Lag       time.Duration
	LastError string
	// ApplyErrors and SyncErrors count the failures of streaming and of copying, since the server started.
	ApplyErrors, SyncErrors int64
}
