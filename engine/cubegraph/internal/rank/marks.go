package rank

// Marks is a set of rows that can be emptied in time proportional to its size.
type Marks struct {
	bits []uint64
	// Rows lists the members in the order they were added.
	Rows []uint32
}

// Reset empties the set and makes room for the rows under limit.
func (m *Marks) Reset(limit int) {
	words := limit/64 + 1
	switch {
	case words > len(m.bits):
		m.bits = make([]uint64, words+words/4)
	case len(m.Rows) > len(m.bits)/8:
		clear(m.bits)
	default:
		for _, row := range m.Rows {
			m.bits[row/64] = 0
		}
	}
	m.Rows = m.Rows[:0]
}

// Has reports whether row is in the set.
func (m *Marks) Has(row uint32) bool { return m.bits[row/64]>>(row%64)&1 != 0 }

// Add puts row in the set. It does not branch on whether the row was there.
func (m *Marks) Add(row uint32) {
	word := &m.bits[row/64]
	m.Rows = append(m.Rows, row)[:len(m.Rows)+int(^*word>>(row%64)&1)]
	*word |= 1 << (row % 64)
}
