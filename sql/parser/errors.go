package parser

import (
	"errors"
	"strings"

	pg_parser "github.com/pganalyze/pg_query_go/v5/parser"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// pg_query drops the SQLSTATE of an error, so it is recovered from the
// message. The first phrase found decides; any other error is a syntax error.
var codeByPhrase = []struct {
	phrase string
	code   pgerr.Code
}{
	{"memory exhausted", pgerr.StatementTooComplex},
	{" at or near ", pgerr.SyntaxError}, // what follows is the client's own text
	{"LIMIT #,# syntax", pgerr.SyntaxError},
	{"invalid byte sequence", pgerr.CharacterNotInRepertoire},
	{"precision for type float", pgerr.InvalidParameterValue},
	{"frame start", pgerr.WindowingError},
	{"frame end", pgerr.WindowingError},
	{"not implemented", pgerr.FeatureNotSupported},
	{"not yet implemented", pgerr.FeatureNotSupported},
	{"not supported", pgerr.FeatureNotSupported},
	{"no longer supported", pgerr.FeatureNotSupported},
	{"only supported", pgerr.FeatureNotSupported},
	{"constraints cannot be marked", pgerr.FeatureNotSupported},
}

// translate gives an error of pg_query its SQLSTATE and byte offset.
func translate(err error, sql string) error {
	cause, ok := errors.AsType[*pg_parser.Error](err)
	if !ok {
		return errTooDeep() // the only other failure is protobuf's limit on nesting
	}
	code := pgerr.SyntaxError
	for _, rule := range codeByPhrase {
		if strings.Contains(cause.Message, rule.phrase) {
			code = rule.code
			break
		}
	}
	return pgerr.New(code, "%s", cause.Message).At(byteOffset(sql, cause.Cursorpos))
}

// byteOffset converts a position in characters, counted from 1, to an offset.
// Position 0 is unknown, and gives -1.
func byteOffset(sql string, position int) int32 {
	if position == 0 {
		return -1
	}
	for offset := range sql {
		if position--; position == 0 {
			return int32(offset)
		}
	}
	return int32(len(sql))
}
