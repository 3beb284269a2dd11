// The NEON kernels. They are written by hand, since avo serves only amd64.

#include "textflag.h"

// Go's assembler lacks these. Their operands are register numbers, with the destination last.
#define VECTOR(op, m, n, d) WORD $((op) | (m)<<16 | (n)<<5 | (d))
#define FADD(m, n, d)   VECTOR(0x4E20D400, m, n, d)
#define FSUB(m, n, d)   VECTOR(0x4EA0D400, m, n, d)
#define FABD(m, n, d)   VECTOR(0x6EA0D400, m, n, d)
#define FMUL(m, n, d)   VECTOR(0x6E20DC00, m, n, d)
#define FADDP(m, n, d)  VECTOR(0x6E20D400, m, n, d)
#define UCVTF(n, d)     VECTOR(0x6E21D800, 0, n, d)
#define SMULL(m, n, d)  VECTOR(0x0E20C000, m, n, d)
#define SMLAL2(m, n, d) VECTOR(0x4E208000, m, n, d)
#define SADALP(n, d)    VECTOR(0x4E606800, 0, n, d)

#define ZERO(v) VEOR v.B16, v.B16, v.B16

// TOTAL leaves the sum of two vectors' floats in the first lane of the first.
#define TOTAL(a, b) FADD(b, a, a); FADDP(a, a, a); FADDP(a, a, a)

// A kernel on two slices starts with BEGIN. Each NEXT loads 32 bytes of one into V16 and V17,
// and of the other into V18 and V19; it jumps to done when it has taken all the elements.
#define BEGIN \
	MOVD a_base+0(FP), R0;  \
	MOVD a_len+8(FP), R2;   \
	MOVD b_base+24(FP), R1; \
	ZERO(V0); ZERO(V1)

#define NEXT(elements) \
	SUBS   $elements, R2;              \
	BLT    done;                       \
	VLD1.P 32(R0), [V16.B16, V17.B16]; \
	VLD1.P 32(R1), [V18.B16, V19.B16]

// func l2SquaredNEON(a, b []float32) float32
TEXT ·l2SquaredNEON(SB), NOSPLIT, $0-52
	BEGIN

loop:
	NEXT(8)
	FSUB(18, 16, 16)
	FSUB(19, 17, 17)
	VFMLA V16.S4, V16.S4, V0.S4
	VFMLA V17.S4, V17.S4, V1.S4
	B     loop

done:
	TOTAL(0, 1)
	FMOVS F0, ret+48(FP)
	RET

// func dotNEON(a, b []float32) float32
TEXT ·dotNEON(SB), NOSPLIT, $0-52
	BEGIN

loop:
	NEXT(8)
	VFMLA V16.S4, V18.S4, V0.S4
	VFMLA V17.S4, V19.S4, V1.S4
	B     loop

done:
	TOTAL(0, 1)
	FMOVS F0, ret+48(FP)
	RET

// func l1NEON(a, b []float32) float32
TEXT ·l1NEON(SB), NOSPLIT, $0-52
	BEGIN

loop:
	NEXT(8)
	FABD(18, 16, 16)
	FABD(19, 17, 17)
	FADD(16, 0, 0)
	FADD(17, 1, 1)
	B loop

done:
	TOTAL(0, 1)
	FMOVS F0, ret+48(FP)
	RET

// func cosineSumsNEON(a, b []float32) (ab, aa, bb float32)
TEXT ·cosineSumsNEON(SB), NOSPLIT, $0-60
	BEGIN
	ZERO(V2); ZERO(V3); ZERO(V4); ZERO(V5)

loop:
	NEXT(8)
	VFMLA V16.S4, V18.S4, V0.S4
	VFMLA V17.S4, V19.S4, V1.S4
	VFMLA V16.S4, V16.S4, V2.S4
	VFMLA V17.S4, V17.S4, V3.S4
	VFMLA V18.S4, V18.S4, V4.S4
	VFMLA V19.S4, V19.S4, V5.S4
	B     loop

done:
	TOTAL(0, 1)
	TOTAL(2, 3)
	TOTAL(4, 5)
	FMOVS F0, ab+48(FP)
	FMOVS F2, aa+52(FP)
	FMOVS F4, bb+56(FP)
	RET

// func dotBytesNEON(a, b []int8) int32
TEXT ·dotBytesNEON(SB), NOSPLIT, $0-52
	BEGIN

loop:
	// Two products of values within 127 fit in 16 bits.
	NEXT(32)
	SMULL(18, 16, 2)
	SMULL(19, 17, 3)
	SMLAL2(18, 16, 2)
	SMLAL2(19, 17, 3)
	SADALP(2, 0)
	SADALP(3, 1)
	B loop

done:
	VADD  V1.S4, V0.S4, V0.S4
	VADDV V0.S4, V0
	FMOVS F0, ret+48(FP)
	RET

// SCORE stores the scores of the four rows whose sums are in V4, and whose factors come next.
#define SCORE \
	UCVTF(4, 4);                     \
	VLD1.P 16(R0), [V5.S4];          \
	VSHL   $16, V5.S4, V6.S4;        \
	VAND   V23.B16, V5.B16, V5.B16;  \
	VMOV   V21.B16, V7.B16;          \
	VFMLA  V22.S4, V4.S4, V7.S4;     \
	FMUL(6, 7, 7);                   \
	VFMLA  V20.S4, V5.S4, V7.S4;     \
	VST1.P [V7.S4], 16(R4)

// func scoreBlockNEON(block *byte, low, high []byte, biasWeight, base, step float32, scores *[16]float32)
TEXT ·scoreBlockNEON(SB), NOSPLIT, $0-80
	MOVD  block+0(FP), R0
	MOVD  low_base+8(FP), R1
	MOVD  low_len+16(FP), R2
	MOVD  high_base+32(FP), R3
	MOVD  scores+72(FP), R4
	VMOVI $15, V24.B16
	ZERO(V0); ZERO(V1)

loop:
	VLD1.P 16(R0), [V2.B16]
	VLD1.P 16(R1), [V16.B16]
	VLD1.P 16(R3), [V17.B16]
	VUSHR  $4, V2.B16, V3.B16
	VAND   V24.B16, V2.B16, V2.B16
	VTBL   V2.B16, [V16.B16], V2.B16
	VTBL   V3.B16, [V17.B16], V3.B16
	VADD   V3.B16, V2.B16, V2.B16
	VADD   V2.H8, V0.H8, V0.H8
	VUSRA  $8, V2.H8, V1.H8
	SUBS   $16, R2
	BGT    loop

	// The sums of the even bytes took in the odd bytes too, 256 times over.
	VSHL $8, V1.H8, V2.H8
	VSUB V2.H8, V0.H8, V0.H8

	MOVWU biasWeight+56(FP), R5
	VDUP  R5, V20.S4
	MOVWU base+60(FP), R5
	VDUP  R5, V21.S4
	MOVWU step+64(FP), R5
	VDUP  R5, V22.S4
	MOVD  $0xffff0000, R5
	VDUP  R5, V23.S4

	VUXTL  V0.H4, V4.S4
	SCORE
	VUXTL2 V0.H8, V4.S4
	SCORE
	VUXTL  V1.H4, V4.S4
	SCORE
	VUXTL2 V1.H8, V4.S4
	SCORE
	RET

// func prefetch(table *byte, size int, rows []uint32)
TEXT ·prefetch(SB), NOSPLIT, $0-40
	MOVD table+0(FP), R0
	MOVD size+8(FP), R1
	MOVD rows_base+16(FP), R2
	MOVD rows_len+24(FP), R3

row:
	CBZ     R3, done
	SUB     $1, R3
	MOVWU.P 4(R2), R4
	MADD    R1, R0, R4, R4
	ADD     R1, R4, R5
	AND     $-64, R4

line:
	PRFM (R4), PLDL1KEEP
	ADD  $64, R4
	CMP  R5, R4
	BLO  line
	B    row

done:
	RET
