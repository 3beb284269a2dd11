package plan

// A SetKind is a way to combine the rows of queries.
type SetKind uint8

// The set operations. UNION is UnionAll under a Distinct.
const (
	UnionAll SetKind = iota
	Intersect
	IntersectAll
	Except
	ExceptAll
)

// SetOp combines the outputs of its branches into Cols. Only UnionAll has more than two.
type SetOp struct {
	Kind     SetKind
	Branches []*Query
	Cols     []Col
}

// Parts implements Node.
func (n *SetOp) Parts() (p Parts) {
	for _, branch := range n.Branches {
		p.query(branch)
	}
	p.define(n.Cols...)
	return p
}

// With runs Definition at most once, as far as the CTEScans within Input need
// it. The rows are held in the column Buffer, so a CTEScan depends on its With
// just as a correlated expression depends on its row.
type With struct {
	Name       string
	Buffer     Col
	Definition *Query
	Input      Node
	// Writes says that Definition changes a table, and so always runs to its end.
	Writes bool
	// Materialized says that the statement forbids putting Definition in place of its one reader.
	Materialized bool
}

// Parts implements Node.
func (n *With) Parts() (p Parts) {
	p.query(n.Definition)
	p.Inputs = append(p.Inputs, &n.Input)
	p.define(n.Buffer)
	return p
}

// CTEScan reads the rows that a With or a Recursive holds in Buffer.
type CTEScan struct {
	Name   string
	Buffer Col
	Cols   []Col
}

// Parts implements Node.
func (n *CTEScan) Parts() Parts { return Parts{Defines: n.Cols, Reads: []Col{n.Buffer}} }

// Recursive produces the rows of Start, then runs Step on the newest rows,
// which it holds in Buffer, until there are none.
type Recursive struct {
	Start, Step *Query
	Distinct    bool
	Buffer      Col
	Cols        []Col
}

// Parts implements Node.
func (n *Recursive) Parts() (p Parts) {
	p.query(n.Start)
	p.query(n.Step)
	p.define(n.Buffer)
	p.define(n.Cols...)
	return p
}
