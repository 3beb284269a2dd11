package cubegraph

import "math/bits"

// An idTable finds the newest slot of each ID. It is a hash table of slots, whose
// keys are in the rows, which takes a quarter of a map's memory.
type idTable struct {
	cells []uint32 // a slot plus one, or zero
	used  int
}

func newIDTable(rows int) idTable { return idTable{cells: make([]uint32, 2*rows+16)} }

// cell returns where an ID is, or else where it would go.
func (m *idTable) cell(rows []row, id uint64) *uint32 {
	const goldenRatio = 0x9e3779b97f4a7c15 // spreads consecutive IDs evenly
	at, _ := bits.Mul64(id*goldenRatio, uint64(len(m.cells)))
	for m.cells[at] != 0 && rows[m.cells[at]-1].id != id {
		if at++; at == uint64(len(m.cells)) {
			at = 0
		}
	}
	return &m.cells[at]
}

// live returns the slot of the live row with an ID, or none.
func (m *idTable) live(rows []row, id uint64) uint32 {
	if slot := *m.cell(rows, id) - 1; slot != none && rows[slot].deletedAt() == never {
		return slot
	}
	return none
}

// add makes a slot the newest of its ID, and reports whether the ID is new.
func (m *idTable) add(rows []row, slot uint32) bool {
	if 5*m.used >= 4*len(m.cells) {
		grown := newIDTable(m.used)
		for _, cell := range m.cells {
			if cell != 0 {
				grown.add(rows, cell-1)
			}
		}
		*m = grown
	}
	cell := m.cell(rows, rows[slot].id)
	isNew := *cell == 0
	if *cell = slot + 1; isNew {
		m.used++
	}
	return isNew
}
