package system

import (
	"encoding/binary"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

func init() {
	builtin.Define("uuid_extract_version", "The version of a UUID that follows RFC 4122, or else NULL.", builtin.Try1(types.UUID, types.Int2, uuidVersion))
	builtin.Define("uuid_extract_timestamp", "When a UUID of version 1 was made, or else NULL.", builtin.Try1(types.UUID, types.TimestampTZ, uuidTime))
}

func uuidVersion(id string) (int64, error) {
	if id[8]&0xc0 != 0x80 {
		return 0, builtin.ErrNull
	}
	return int64(id[6] >> 4), nil
}

func uuidTime(id string) (datetime.Timestamp, error) {
	if version, _ := uuidVersion(id); version != 1 {
		return 0, builtin.ErrNull
	}
	fields := binary.BigEndian.Uint64([]byte(id))
	ticks := int64(fields>>32 | fields>>16&0xffff<<32 | fields&0x0fff<<48)
	return datetime.FromGo(time.UnixMicro(ticks/10 - ticksBefore1970/10)), nil
}
