package servertest

import (
	"bufio"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
)

// Build compiles the real program, and returns its path.
func Build(t testing.TB) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "cgsql")
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, "github.com/cgsql/cgsql/cmd/cgsql").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return program
}

// StartProcess runs the real program, and returns its URL and a way to kill it with SIGKILL.
func StartProcess(t testing.TB, program, dir string) (url string, kill func()) {
	t.Helper()
	return StartCommand(t, exec.CommandContext(t.Context(), program, "serve", "--data", dir, "--listen", "127.0.0.1:0"))
}

// StartCommand is StartProcess for any command that becomes a server.
func StartCommand(t testing.TB, command *exec.Cmd) (url string, kill func()) {
	t.Helper()
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	kill = sync.OnceFunc(func() { _, _ = command.Process.Kill(), command.Wait() }) // which reports the signal
	t.Cleanup(kill)
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if url = regexp.MustCompile(`postgres://[^ "]+`).FindString(lines.Text()); url != "" {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return url, kill
		}
		t.Log(lines.Text())
	}
	t.Fatal("the server did not start")
	return "", nil
}
