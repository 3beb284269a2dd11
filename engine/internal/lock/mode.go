package lock

// A Mode is a way of holding a lock. Each is one bit, so a Mode is also a set of them.
type Mode uint32

// The modes of a table, weakest first, as in PostgreSQL.
const (
	AccessShare Mode = 1 << iota
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	Exclusive
	AccessExclusive

	// The modes of one item of a space, which are those of a row in PostgreSQL.
	ForKeyShare
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

// A space is locked too, to say in which modes its owner holds some of its
// items, or all of them. These shifts turn an item's mode into those.
const (
	someItems = 4
	allItems  = 8

	itemModes = ForKeyShare | ForShare | ForNoKeyUpdate | ForUpdate
)

// conflicts returns the modes that no one else may hold beside the single mode m.
func (m Mode) conflicts() Mode {
	const fromShare = Share | ShareRowExclusive | Exclusive | AccessExclusive
	switch m {
	case AccessShare:
		return AccessExclusive
	case RowShare:
		return Exclusive | AccessExclusive
	case RowExclusive:
		return fromShare
	case ShareUpdateExclusive:
		return ShareUpdateExclusive | fromShare
	case Share:
		return RowExclusive | ShareUpdateExclusive | fromShare&^Share
	case ShareRowExclusive:
		return RowExclusive | ShareUpdateExclusive | fromShare
	case Exclusive:
		return RowShare | RowExclusive | ShareUpdateExclusive | fromShare
	case AccessExclusive:
		return AccessShare | RowShare | RowExclusive | ShareUpdateExclusive | fromShare
	case ForKeyShare:
		return ForUpdate
	case ForShare:
		return ForNoKeyUpdate | ForUpdate
	case ForNoKeyUpdate:
		return ForShare | ForNoKeyUpdate | ForUpdate
	case ForUpdate:
		return itemModes
	}
	if m&(itemModes<<someItems) != 0 {
		return (m >> someItems).conflicts() << allItems
	}
	items := (m >> allItems).conflicts()
	return items<<someItems | items<<allItems
}
