// Package stats describes the values in columns, for the planner.
//
// A column is sampled when a plan first needs it, and again once its table has
// grown or shrunk by a fifth, or the summary has aged. So there is nothing to
// store and nothing that a user must run; ANALYZE only drops the summaries.
package stats

import (
	"sync"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
)

const (
	sampleSize = 3000
	maxAge     = 10 * time.Minute
	maxEntries = 1000
)

// A Cache holds the summaries of a server's columns. It is safe for concurrent use.
type Cache struct {
	engine  *engine.Engine
	mu      sync.Mutex
	entries map[key]entry
}

type key struct {
	storage catalog.ID
	column  catalog.ColumnID
}

type entry struct {
	column *Column
	rows   int64
	made   time.Time
}

// NewCache returns an empty Cache.
func NewCache(e *engine.Engine) *Cache { return &Cache{engine: e, entries: map[key]entry{}} }

// Column returns the summary of the committed values of a column, or nil if it
// has no order or no rows. The caller holds a lock on the table.
func (c *Cache) Column(table *catalog.Table, position int) *Column {
	t, rows := table.Columns[position].DataType(), c.engine.RowCount(table)
	if t.Compare == nil || t.StoredApart || rows == 0 {
		return nil
	}
	k := key{table.Storage, table.Columns[position].ID}
	c.mu.Lock()
	e, ok := c.entries[k]
	c.mu.Unlock()
	if ok && 5*max(rows-e.rows, e.rows-rows) <= e.rows && time.Since(e.made) < maxAge {
		return e.column
	}
	txn := c.engine.Begin()
	defer txn.Rollback()
	sample, err := txn.View().Sample(table, position, sampleSize)
	if err != nil || len(sample) == 0 {
		return nil // the planner guesses, and the statement itself will meet any error
	}
	e = entry{summarise(t, sample, float64(rows)), rows, time.Now()}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.entries) >= maxEntries {
		clear(c.entries)
	}
	c.entries[k] = e
	return e.column
}

// Forget drops the summaries of a table.
func (c *Cache) Forget(table *catalog.Table) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, column := range table.Columns {
		delete(c.entries, key{table.Storage, column.ID})
	}
}
