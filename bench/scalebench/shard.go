package main

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const k = 10

var filters = [][2]string{
	{"no filter, 3 shards", "true"},
	{"a polygon, 3 shards", "ST_Within(geom, 'SRID=4326;POLYGON((1 1, 8 2, 6 9, 1 1))'::geometry)"},
	{"a box and half a year, 1 shard", "geom && ST_MakeEnvelope(2, 2, 7, 7, 4326) AND ts >= '2025-03-01' AND ts < '2025-09-01'"},
}

func measureShards(servers fleet) {
	coordinator := newPostgresDatabase()
	defer coordinator.remove()
	table, index, _ := strings.Cut(example("shard.sql"), ";")
	setUp := example("coordinator.sql")
	var all [4]database // the shards, and then one server with all the rows
	for i := range all {
		all[i] = servers.start()
		defer all[i].remove()
		all[i].run(table)
		setUp = strings.ReplaceAll(setUp, fmt.Sprintf(":'port%d'", i+1), "'"+all[i].url.Port()+"'")
	}
	single := all[3]
	coordinator.run(setUp + example("session.sql"))
	start := time.Now()
	coordinator.load("reports")
	fmt.Printf("shard: COPY through the coordinator: %.0f rows/s\n", float64(*rows)/time.Since(start).Seconds())
	single.load("reports")
	for _, db := range all {
		db.run(index)
	}
	coordinator.run("ANALYZE reports")

	for _, filter := range filters {
		searches := newSearches(filter[1])
		single.run("SET cubegraph.strategy = exact")
		exact, _ := single.search(searches)
		single.run("RESET cubegraph.strategy")
		fmt.Printf("shard: %s: one server %s; the coordinator %s\n", filter[0], single.judge(searches, exact), coordinator.judge(searches, exact))
	}
}

// newSearches returns queries as a coordinator needs them. One server answers them too.
func newSearches(filter string) (searches []string) {
	s := newSource(1)
	for range *queries {
		searches = append(searches, fmt.Sprintf(`SELECT id FROM (
			SELECT id, embedding <-> '%s' AS distance FROM reports WHERE %s ORDER BY distance LIMIT %d) nearest
			ORDER BY distance + 0 LIMIT %d`, s.vector(), filter, k+5, k))
	}
	return searches
}

func (db database) search(searches []string) (answers [][]string, times []time.Duration) {
	for _, sql := range searches {
		start := time.Now()
		answers = append(answers, db.run(sql))
		times = append(times, time.Since(start))
	}
	return answers, times
}

func (db database) judge(searches []string, exact [][]string) string {
	db.search(searches) // to warm the caches
	answers, times := db.search(searches)
	found := 0
	for i, answer := range answers {
		found += len(slices.DeleteFunc(answer, func(id string) bool { return !slices.Contains(exact[i], id) }))
	}
	return fmt.Sprintf("%.2f ms at the median, %.2f at the 99th percentile, recall %.3f",
		milliseconds(times, 50), milliseconds(times, 99), float64(found)/float64(len(slices.Concat(exact...))))
}
