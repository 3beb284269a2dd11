package system

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"fmt"
	"hash"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// The functions of the extensions uuid-ossp and pgcrypto.

var digests = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

func init() {
	uuid, text, bytea := types.UUID, types.Text, types.Bytea
	declare := func(extension, name, doc string, volatility builtin.Volatility, impls ...builtin.Impl) {
		builtin.Overload(builtin.Func{Name: name, Doc: doc, Extension: extension, Volatility: volatility}, impls...)
	}
	declare("uuid-ossp", "uuid_generate_v4", "A random UUID.", builtin.Volatile,
		builtin.Strict0(uuid, func(*builtin.Call) (string, error) { return withVersion(randomBytes(16), 4), nil }))
	for _, name := range []string{"uuid_generate_v1", "uuid_generate_v1mc"} {
		declare("uuid-ossp", name, "A UUID made of the time and a random node.", builtin.Volatile, builtin.Strict0(uuid, timeUUID))
	}
	for version, digest := range map[byte]string{3: "md5", 5: "sha1"} {
		declare("uuid-ossp", fmt.Sprintf("uuid_generate_v%d", version), "The UUID of a name within a namespace.", builtin.Immutable,
			builtin.Pure2(uuid, text, uuid, func(namespace, name string) string {
				return withVersion(sum(digests[digest](), namespace+name), version)
			}))
	}
	const namespaceTail = "\x9d\xad\x11\xd1\x80\xb4\x00\xc0\x4f\xd4\x30\xc8"
	for name, value := range map[string]string{
		"nil": string(make([]byte, 16)), "ns_dns": "\x6b\xa7\xb8\x10" + namespaceTail, "ns_url": "\x6b\xa7\xb8\x11" + namespaceTail,
		"ns_oid": "\x6b\xa7\xb8\x12" + namespaceTail, "ns_x500": "\x6b\xa7\xb8\x14" + namespaceTail,
	} {
		declare("uuid-ossp", "uuid_"+name, "A UUID that RFC 4122 defines.", builtin.Immutable,
			builtin.Strict0(uuid, func(*builtin.Call) (string, error) { return value, nil }))
	}

	declare("pgcrypto", "gen_random_bytes", "From 1 to 1024 random bytes.", builtin.Volatile, builtin.Try1(types.Int4, bytea, func(n int64) (string, error) {
		if n < 1 || n > 1024 {
			return "", pgerr.New(pgerr.ExternalRoutineInvocation, "Length not in range")
		}
		return string(randomBytes(int(n))), nil
	}))
	for _, data := range []types.Of[string]{text, bytea} {
		declare("pgcrypto", "digest", "The hash of data: md5, sha1, sha224, sha256, sha384 or sha512.", builtin.Immutable,
			builtin.Try2(data, text, bytea, func(data, name string) (string, error) {
				return withDigest(name, data, func(start func() hash.Hash) hash.Hash { return start() })
			}))
		declare("pgcrypto", "hmac", "The HMAC of data under a key, with one of digest's hashes.", builtin.Immutable,
			builtin.Try3(data, data, text, bytea, func(data, key, name string) (string, error) {
				return withDigest(name, data, func(start func() hash.Hash) hash.Hash { return hmac.New(start, []byte(key)) })
			}))
	}
}

func withDigest(name, data string, use func(start func() hash.Hash) hash.Hash) (string, error) {
	start := digests[strings.ToLower(name)]
	if start == nil {
		return "", pgerr.New(pgerr.InvalidParameterValue, "Cannot use \"%s\": No such hash algorithm", name)
	}
	return string(sum(use(start), data)), nil
}

func sum(h hash.Hash, data string) []byte {
	h.Write([]byte(data))
	return h.Sum(nil)
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}

func withVersion(b []byte, version byte) string {
	b[6], b[8] = b[6]&0x0f|version<<4, b[8]&0x3f|0x80
	return string(b[:16])
}

const ticksBefore1970 = 122192928000000000 // of 100 ns, since the Gregorian calendar began

func timeUUID(*builtin.Call) (string, error) {
	ticks, b := uint64(time.Now().UnixNano()/100+ticksBefore1970), randomBytes(16)
	binary.BigEndian.PutUint64(b, ticks<<32|ticks>>32&0xffff<<16|ticks>>48)
	b[10] |= 1 // a multicast address, which no network card has
	return withVersion(b, 1), nil
}
