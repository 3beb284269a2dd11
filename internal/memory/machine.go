package memory

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strconv"
)

// hierarchies says where each version of Linux's control groups keeps a group's limit on memory.
var hierarchies = []struct{ group, mount, file string }{
	{`(?m)^0::(.*)`, "sys/fs/cgroup", "memory.max"},
	{`(?m)^\d+:memory:(.*)`, "sys/fs/cgroup/memory", "memory.limit_in_bytes"},
}

// OfMachine returns the bytes of memory that the process can have: the machine's, or less if its
// container or its service has a limit. Where the system does not say, it guesses.
func OfMachine() int64 { return ofSystem(os.DirFS("/")) }

func ofSystem(root fs.FS) int64 {
	const guess = 16 << 30
	bytes := number(find(root, "proc/meminfo", `MemTotal: *(\d+)`)) << 10
	if bytes == 0 {
		return guess
	}
	for _, h := range hierarchies {
		// A group is bound by the limits of those above it, too.
		for group := path.Clean("/" + find(root, "proc/self/cgroup", h.group)); ; group = path.Dir(group) {
			if limit := number(find(root, path.Join(h.mount, group, h.file), `^(\d+)`)); limit > 0 {
				bytes = min(bytes, limit)
			}
			if group == "/" {
				break
			}
		}
	}
	return bytes
}

// find returns what the group of a pattern matches in a file, or "".
func find(root fs.FS, file, pattern string) string {
	text, _ := fs.ReadFile(root, file) // one that is missing matches nothing
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}

func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64) // none gives 0, and one that is too large the largest
	return n
}
