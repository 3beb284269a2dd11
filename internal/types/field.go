package types

import "encoding/binary"

// AppendField appends v as the protocol and binary COPY carry it: its length, which is -1 for NULL, then its bytes.
func (t *Type) AppendField(f *Format, dst []byte, v Value, inBinary bool) []byte {
	dst = append(dst, 0xff, 0xff, 0xff, 0xff)
	if v.IsNull() {
		return dst
	}
	start := len(dst)
	if inBinary {
		dst = t.AppendBinary(dst, v)
	} else {
		dst = t.AppendText(f, dst, v)
	}
	binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst
}
