package lock

import "time"

// A Claim is one mode of a resource, which an owner holds or waits for.
type Claim struct {
	Resource
	Label    uint32 // the owner's
	Mode     Mode
	Waiting  time.Time // since when; zero if the lock is held
	Blockers []uint32  // the labels of those it waits for
}

// Claims lists the locks at one moment. Since there may be millions on items,
// it has those only where someone waits, and takes a lock on a whole space for one on item 0.
func (t *Table) Claims() (claims []Claim) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for resource, e := range t.entries {
		if resource.IsItem() && len(e.queue) == 0 {
			continue
		}
		for _, h := range e.holders {
			for modes := h.modes; modes != 0; modes &= modes - 1 {
				claims = append(claims, Claim{Resource: resource, Label: h.owner.Label, Mode: (modes & -modes).plain()})
			}
		}
		for _, r := range e.queue {
			claim := Claim{Resource: resource, Label: r.owner.Label, Mode: r.mode.plain(), Waiting: r.since}
			for owner := range r.blockers {
				claim.Blockers = append(claim.Blockers, owner.Label)
			}
			claims = append(claims, claim)
		}
	}
	return claims
}

// IsItem reports whether r is an item, or the space of some.
func (r Resource) IsItem() bool { return r.Kind == itemKind || r.Kind == spaceKind }

// plain turns the single mode of a space back into that of its items.
func (m Mode) plain() Mode {
	for m > ForUpdate {
		m >>= someItems
	}
	return m
}
