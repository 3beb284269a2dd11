package text

import (
	"cmp"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	builtin.Define("encode", "Bytes as text: hex, base64 or escape.", builtin.Try2(bytea, text, text, encode))
	builtin.Define("decode", "Bytes from text: hex, base64 or escape.", builtin.Try2(text, text, bytea, decode))
	builtin.Define("convert_from", "Text from its bytes in UTF8, LATIN1 or WIN1252.",
		builtin.Try2(bytea, types.Name, text, convertFrom))
	builtin.Define("convert_to", "The bytes of text in UTF8, LATIN1 or WIN1252.", builtin.Try2(text, types.Name, bytea, convertTo))
	builtin.Define("convert", "Bytes in one of those encodings, turned into another.", builtin.Try3(bytea, types.Name, types.Name, bytea, func(s, from, to string) (string, error) {
		s, err := convertFrom(s, from)
		if err != nil {
			return "", err
		}
		return convertTo(s, to)
	}))
	builtin.Define("get_byte", "A byte, counted from 0.", builtin.Try2(bytea, int4, int4, func(s string, i int64) (int64, error) {
		if err := checkIndex(i, len(s)); err != nil {
			return 0, err
		}
		return int64(s[i]), nil
	}))
	builtin.Define("set_byte", "With a byte, counted from 0, replaced.",
		builtin.Try3(bytea, int4, int4, bytea, func(s string, i, b int64) (string, error) {
			if err := checkIndex(i, len(s)); err != nil {
				return "", err
			}
			return s[:i] + string([]byte{byte(b)}) + s[i+1:], nil
		}))

	for _, t := range []types.Of[string]{text, bytea} {
		builtin.Define("md5", "The MD5 hash, in hexadecimal.",
			builtin.Pure1(t, text, func(s string) string { return fmt.Sprintf("%x", md5.Sum([]byte(s))) }))
	}
	for size, start := range map[string]func() hash.Hash{"224": sha256.New224, "256": sha256.New, "384": sha512.New384, "512": sha512.New} {
		builtin.Define("sha"+size, "The SHA-"+size+" hash.", builtin.Pure1(bytea, bytea, func(s string) string {
			h := start()
			h.Write([]byte(s))
			return string(h.Sum(nil))
		}))
	}
	builtin.Declare(builtin.Func{Name: "gen_random_uuid", Doc: "A random UUID, of version 4.", Volatility: builtin.Volatile,
		Impl: builtin.Strict0(types.UUID, func(*builtin.Call) (string, error) {
			var b [16]byte
			_, err := rand.Read(b[:])
			b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
			return string(b[:]), err
		})})
}

func checkIndex(i int64, length int) error {
	if i < 0 || i >= int64(length) {
		return pgerr.New(pgerr.ArraySubscriptError, "index %d out of valid range, 0..%d", i, length-1)
	}
	return nil
}

func errEncoding(name string) error {
	return pgerr.New(pgerr.InvalidParameterValue, "unrecognized encoding: \"%s\"", name)
}

func encode(s, encoding string) (string, error) {
	var out []byte
	switch strings.ToLower(encoding) {
	case "hex":
		out = hex.AppendEncode(nil, []byte(s))
	case "base64":
		const bytesPerLine = 57
		for line := range slices.Chunk([]byte(s), bytesPerLine) {
			if out = base64.StdEncoding.AppendEncode(out, line); len(line) == bytesPerLine {
				out = append(out, '\n')
			}
		}
	case "escape":
		for _, b := range []byte(strings.ReplaceAll(s, `\`, `\\`)) {
			if b == 0 || b >= utf8.RuneSelf {
				out = fmt.Appendf(out, `\%03o`, b)
			} else {
				out = append(out, b)
			}
		}
	default:
		return "", errEncoding(encoding)
	}
	return string(out), nil
}

func decode(s, encoding string) (string, error) {
	switch strings.ToLower(encoding) {
	case "hex":
		return types.DecodeHex(s)
	case "escape":
		return types.DecodeEscapes(s)
	case "base64":
		b, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(s), ""))
		if err != nil {
			return "", pgerr.New(pgerr.InvalidParameterValue, "invalid symbol or padding found while decoding base64 sequence")
		}
		return string(b), nil
	}
	return "", errEncoding(encoding)
}

func convertFrom(s, encoding string) (string, error) {
	set, err := types.FindCharset(encoding)
	if err == nil {
		s, err = set.Decode(s)
	}
	return s, cmp.Or(err, types.CheckEncoding(s))
}

func convertTo(s, encoding string) (string, error) {
	set, err := types.FindCharset(encoding)
	if err != nil {
		return "", err
	}
	return set.Encode(s)
}

// widen makes a character of each byte, so that a function of text can serve bytea.
func widen(s string) string {
	s, _ = charmap.ISO8859_1.NewDecoder().String(s) // every byte is in that set
	return s
}

// narrow undoes widen.
func narrow(s string) string {
	s, _ = charmap.ISO8859_1.NewEncoder().String(s)
	return s
}
