package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/xdg-go/scram"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

// PostgreSQL's defaults for a new verifier.
const iterations, saltSize = 4096, 16

var (
	verifierForm = regexp.MustCompile(`^SCRAM-SHA-256\$(\d{1,9}):([^$]+)\$([^:]+):(.+)$`)
	md5Form      = regexp.MustCompile(`^md5[0-9a-f]{32}$`)
)

// Verifier returns what is stored for a password. One that is a verifier already, as psql's \password sends, is kept.
func Verifier(password string) (string, error) {
	if _, ok := parseVerifier(password); ok {
		return password, nil
	}
	if md5Form.MatchString(password) {
		return "", pgerr.Unsupported("an MD5 password").WithHint("Give the password itself, or a SCRAM-SHA-256 verifier.")
	}
	salt := make([]byte, saltSize)
	rand.Read(salt)
	return derive(password, scram.KeyFactors{Salt: string(salt), Iters: iterations})
}

// Verifies reports whether a verifier is that of a password.
func Verifies(verifier, password string) bool {
	stored, ok := parseVerifier(verifier)
	if !ok {
		return false
	}
	derived, _ := derive(password, stored.KeyFactors) // on failure it is empty
	return verifier == derived || verifier == password
}

func derive(password string, factors scram.KeyFactors) (string, error) {
	client, err := scram.SHA256.NewClient("", password, "")
	if err != nil { // like PostgreSQL and its clients, take what SASLprep refuses as it is
		if client, err = scram.SHA256.NewClientUnprepped("", password, ""); err != nil {
			return "", err
		}
	}
	keys, err := client.GetStoredCredentialsWithError(factors)
	if err != nil {
		return "", err
	}
	encode := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("SCRAM-SHA-256$%d:%s$%s:%s", factors.Iters, encode([]byte(factors.Salt)), encode(keys.StoredKey), encode(keys.ServerKey)), nil
}

func parseVerifier(verifier string) (stored scram.StoredCredentials, ok bool) {
	parts := verifierForm.FindStringSubmatch(verifier)
	if parts == nil {
		return stored, false
	}
	var decoded [3][]byte
	for i := range decoded {
		var err error
		if decoded[i], err = base64.StdEncoding.DecodeString(parts[2+i]); err != nil {
			return stored, false
		}
	}
	stored.Iters, _ = strconv.Atoi(parts[1]) // it is a few digits
	stored.Salt, stored.StoredKey, stored.ServerKey = string(decoded[0]), decoded[1], decoded[2]
	return stored, stored.Iters > 0 && len(stored.StoredKey) == sha256.Size && len(stored.ServerKey) == sha256.Size
}

// Credentials returns what a client's proof is checked against when it logs in under a name.
//
// For a name that is unknown, or has no password that is valid, no proof passes. Its salt is
// still the same each time, so the exchange looks like one with a wrong password.
func Credentials(schema *catalog.Snapshot, name string, now time.Time) scram.StoredCredentials {
	role := schema.RoleNamed(name)
	if role == nil {
		role = &catalog.Role{}
	}
	stored, ok := parseVerifier(role.Verifier)
	if !ok {
		mac := hmac.New(sha256.New, schema.Role(catalog.Superuser).Secret)
		mac.Write([]byte(name))
		stored.KeyFactors = scram.KeyFactors{Salt: string(mac.Sum(nil)[:saltSize]), Iters: iterations}
	}
	if !ok || role.ValidUntil != nil && *role.ValidUntil < int64(datetime.FromGo(now)) {
		stored.StoredKey = make([]byte, sha256.Size)
		rand.Read(stored.StoredKey)
	}
	return stored
}
