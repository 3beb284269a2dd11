package memory

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitCounts(t *testing.T) {
	const service = "/system.slice/cgsql.service"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"none":      {map[string]string{"sys/fs/cgroup/memory.max": "max\n"}, 4096},
		"container": {map[string]string{"sys/fs/cgroup/memory.max": "1000\n"}, 1000},
		"service":   {map[string]string{"sys/fs/cgroup" + service + "/memory.max": "2000\n"}, 2000},
		"slice":     {map[string]string{"sys/fs/cgroup" + service + "/memory.max": "2000\n", "sys/fs/cgroup/system.slice/memory.max": "1500\n"}, 1500},
		"version 1": {map[string]string{"sys/fs/cgroup/memory/old/memory.limit_in_bytes": "3000\n"}, 3000},
	} {
		root := fstest.MapFS{
			"proc/meminfo":     {Data: []byte("MemTotal:    4 kB\n")},
			"proc/self/cgroup": {Data: []byte("4:memory:/old\n0::" + service + "\n")},
		}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := ofSystem(root); got != c.want {
			t.Errorf("%s: got %d bytes, want %d", name, got, c.want)
		}
	}
}
