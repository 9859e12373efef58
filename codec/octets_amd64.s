//go:build !purego

// The twins of the functions in octets.go, which say what each returns.

#include "go_asm.h"
#include "textflag.h"

// BROADCAST fills a vector with eight octets. It uses AX.
#define BROADCAST(octets, X, Y) \
	MOVQ         octets, AX \
	VMOVQ        AX, X      \
	VPBROADCASTQ X, Y

// LOAD_SET puts in Y12 the columns of the octetSet at AX, and prepares Y13 to Y15.
#define LOAD_SET \
	VBROADCASTI128 octetSet_columns(AX), Y12 \
	BROADCAST($0x8040201008040201, X13, Y13) \
	BROADCAST($0x0f0f0f0f0f0f0f0f, X14, Y14) \
	VPXOR          Y15, Y15, Y15

// MEMBERS puts 32 octets into Y, and zeroes just those outside a set. An
// octet's low half picks a column, and its high half a bit of that column.
// VPSHUFB gives 0 for an octet above 127. It uses Y11.
#define MEMBERS(source, columns, Y) \
	VMOVDQU source, Y     \
	VPSRLW  $4, Y, Y11    \
	VPAND   Y14, Y11, Y11 \
	VPSHUFB Y11, Y13, Y11 \
	VPSHUFB Y, columns, Y \
	VPAND   Y11, Y, Y

// ZEROS sets a bit of AX for each zero in Y, and the Z flag if there is none.
#define ZEROS(Y) \
	VPCMPEQB  Y15, Y, Y \
	VPMOVMSKB Y, AX     \
	TESTL     AX, AX

// func spanAVX2(set *octetSet, text []byte) int
// It needs len(text) >= 32.
TEXT ·spanAVX2(SB), NOSPLIT, $0-40
	MOVQ set+0(FP), AX
	LOAD_SET
	MOVQ text_base+8(FP), SI
	MOVQ text_len+16(FP), DX
	SUBQ $32, DX             // the offset of the last vector
	XORQ CX, CX              // the offset of this one

next:
	MEMBERS((SI)(CX*1), Y12, Y0)
	ZEROS(Y0)
	JNZ  found
	ADDQ $32, CX
	CMPQ CX, DX
	JLT  next

	MOVQ DX, CX
	MEMBERS((SI)(CX*1), Y12, Y0)
	ZEROS(Y0)
	BTSQ $32, AX // The end of the text ends the span too.

found:
	TZCNTQ AX, AX
	ADDQ   CX, AX
	MOVQ   AX, ret+32(FP)
	VZEROUPPER
	RET

// PAIRED sets a bit of AX for each of the 32 pairs at offset CX that is in the
// sets, and the Z flag if there is none. Y10 has the columns of the second set.
#define PAIRED \
	MEMBERS((SI)(CX*1), Y12, Y0)  \
	MEMBERS(1(SI)(CX*1), Y10, Y1) \
	VPMINUB   Y1, Y0, Y0          \
	VPCMPEQB  Y15, Y0, Y0         \
	VPMOVMSKB Y0, AX              \
	XORL      $-1, AX

// func indexPairAVX2(first, second *octetSet, text []byte) int
// It needs len(text) >= 33.
TEXT ·indexPairAVX2(SB), NOSPLIT, $0-48
	MOVQ           second+8(FP), AX
	VBROADCASTI128 octetSet_columns(AX), Y10
	MOVQ           first+0(FP), AX
	LOAD_SET
	MOVQ           text_base+16(FP), SI
	MOVQ           text_len+24(FP), DX
	SUBQ           $33, DX                   // the offset of the last 32 pairs
	XORQ           CX, CX

next:
	PAIRED
	JNZ  found
	ADDQ $32, CX
	CMPQ CX, DX
	JLT  next

	MOVQ DX, CX
	PAIRED
	JNZ  found
	MOVQ $-1, ret+40(FP)
	VZEROUPPER
	RET

found:
	TZCNTL AX, AX
	ADDQ   CX, AX
	MOVQ   AX, ret+40(FP)
	VZEROUPPER
	RET

// func rowsAVX2(set *octetSet, text []byte, width int, crlf bool) int
// It needs 32 <= width <= 96, so that three vectors cover a line.
TEXT ·rowsAVX2(SB), NOSPLIT, $0-56
	MOVQ    set+0(FP), AX
	LOAD_SET
	MOVQ    text_base+8(FP), SI
	MOVQ    text_len+16(FP), DX
	MOVQ    width+32(FP), BX
	MOVBQZX crlf+40(FP), R8
	LEAQ    1(BX)(R8*1), DI     // the length of a line with its end
	LEAQ    -32(BX), R9         // the offset of the last vector
	MOVQ    R9, R10
	SHRQ    $1, R10             // the offset of the middle one
	LEAL    (R8)(R8*2), R8
	ADDL    $0x0a, R8           // the first octet of the line end: LF, or CR
	XORQ    CX, CX              // the lines so far

next:
	SUBQ    DI, DX
	JLT     done
	CMPB    (SI)(BX*1), R8
	JNE     done
	CMPB    -1(SI)(DI*1), $0x0a
	JNE     done
	MEMBERS((SI), Y12, Y0)
	MEMBERS((SI)(R10*1), Y12, Y1)
	MEMBERS((SI)(R9*1), Y12, Y2)
	VPMINUB Y1, Y0, Y0
	VPMINUB Y2, Y0, Y0
	ZEROS(Y0)
	JNZ     done
	ADDQ    DI, SI
	INCQ    CX
	JMP     next

done:
	MOVQ CX, ret+48(FP)
	VZEROUPPER
	RET

// LINE_ENDS marks in Y each of 32 octets that starts a line end. Y7 is full of
// its first octet and Y6 of LF, and DI is SI plus its length, less 1. It uses Y11.
#define LINE_ENDS(offset, Y) \
	VPCMPEQB offset(SI)(CX*1), Y7, Y   \
	VPCMPEQB offset(DI)(CX*1), Y6, Y11 \
	VPAND    Y11, Y, Y

// FAULTS sets a bit of ENDS for each of 32 octets that starts a line end, and
// of BAD for each other that is not valid where it stands. Y5 is full of "!",
// Y8 of "=", and Y9 and Y10 are the columns of an escape's two digits.
#define FAULTS(offset, ENDS, BAD) \
	LINE_ENDS(offset, Y0)                    \
	VPMOVMSKB Y0, ENDS                       \
	LINE_ENDS((offset+1), Y1)                \
	MEMBERS(offset(SI)(CX*1), Y12, Y2)       \
	VPCMPGTB  offset(SI)(CX*1), Y5, Y3       \
	VPAND     Y1, Y3, Y3                     \
	VPANDN    Y2, Y3, Y2                     \ // literals, but for a blank at the end
	MEMBERS((offset+1)(SI)(CX*1), Y9, Y3)    \
	MEMBERS((offset+2)(SI)(CX*1), Y10, Y4)   \
	VPMINUB   Y4, Y3, Y3                     \
	VPOR      Y1, Y3, Y3                     \
	VPCMPEQB  offset(SI)(CX*1), Y8, Y4       \
	VPAND     Y4, Y3, Y3                     \ // escapes and soft line breaks
	VPOR      Y3, Y2, Y2                     \
	VPOR      Y0, Y2, Y2                     \
	VPCMPEQB  Y15, Y2, Y2                    \
	VPMOVMSKB Y2, BAD

// func validLinesAVX2(text []byte, crlf bool, literals, escapes, digits *octetSet) (size, valid int)
// It takes 64 octets at a time, wherever the lines end, so that no load waits for
// the line before. Where fewer than validLinesReach are left, it stops with a valid of -1.
TEXT ·validLinesAVX2(SB), NOSPLIT, $0-72
	MOVQ           literals+32(FP), AX
	LOAD_SET
	MOVQ           digits+48(FP), AX
	VBROADCASTI128 octetSet_columns(AX), Y10
	BROADCAST($0x2121212121212121, X5, Y5)
	BROADCAST($0x0a0a0a0a0a0a0a0a, X6, Y6)
	VMOVDQU        Y6, Y7
	MOVQ           text_base+0(FP), SI
	MOVQ           text_len+8(FP), DX
	SUBQ           $const_validLinesReach, DX
	MOVBQZX        crlf+24(FP), R9
	LEAQ           (SI)(R9*1), DI
	NEGQ           R9                         // all ones for CRLF
	JZ             escapes
	BROADCAST($0x0d0d0d0d0d0d0d0d, X7, Y7)

escapes:
	// Without escapes, Y8 holds a letter, which is valid anyway.
	BROADCAST($0x4141414141414141, X8, Y8)
	XORQ           CX, CX                   // the offset of this block
	XORQ           R8, R8                   // where the line starts that is not yet whole
	MOVQ           escapes+40(FP), AX
	TESTQ          AX, AX
	JZ             next
	VBROADCASTI128 octetSet_columns(AX), Y9
	BROADCAST($0x3d3d3d3d3d3d3d3d, X8, Y8)

next:
	CMPQ CX, DX
	JGT  short
	FAULTS(0, AX, BX)
	FAULTS(32, R10, R11)
	SHLQ $32, R10
	ORQ  R10, AX  // the line ends
	SHLQ $32, R11
	ORQ  R11, BX

	// The LF of a CRLF is valid too, and its CR may be in the block before.
	CMPQ  CX, R8
	MOVQ  AX, R10
	ADCQ  R10, R10
	ANDQ  R9, R10
	ANDNQ BX, R10, BX // the faults

	// Only the first line can be too long. If it is, or has a fault, no line end counts.
	TZCNTQ  AX, R10
	ADDQ    CX, R10
	SUBQ    R8, R10
	BLSMSKQ BX, R11
	ANDQ    R11, AX
	CMPQ    R10, $const_MaxEncodedLine
	JGT     done

	BSRQ    AX, R11
	LEAQ    1(CX)(R11*1), R11
	SUBQ    R9, R11
	TESTQ   AX, AX
	CMOVQNE R11, R8
	TESTQ   BX, BX
	JNZ     done
	ADDQ    $64, CX
	JMP     next

done:
	TZCNTQ  BX, BX
	ADDQ    CX, BX
	SUBQ    R8, BX
	MOVQ    $(const_MaxEncodedLine+1), AX
	CMPQ    BX, AX
	CMOVQLT BX, AX
	JMP     return

short:
	MOVQ $-1, AX

return:
	MOVQ R8, size+56(FP)
	MOVQ AX, valid+64(FP)
	VZEROUPPER
	RET

// func countOutsideAVX2(set *octetSet, text []byte) int
// It needs a length that is a multiple of 32, and not 0.
TEXT ·countOutsideAVX2(SB), NOSPLIT, $0-40
	MOVQ set+0(FP), AX
	LOAD_SET
	MOVQ text_base+8(FP), SI
	MOVQ text_len+16(FP), DX
	XORQ CX, CX
	XORQ BX, BX

next:
	MEMBERS((SI)(CX*1), Y12, Y0)
	ZEROS(Y0)
	POPCNTL AX, AX
	ADDQ    AX, BX
	ADDQ    $32, CX
	CMPQ    CX, DX
	JLT     next

	MOVQ BX, ret+32(FP)
	VZEROUPPER
	RET

// FIELD_ENDS sets a bit of R for each LF with no blank after it, among 32 octets.
#define FIELD_ENDS(offset, R) \
	VMOVDQU   (offset+1)(SI)(CX*1), Y0   \
	VPCMPEQB  Y0, Y12, Y1                \
	VPCMPEQB  Y0, Y13, Y0                \
	VPOR      Y1, Y0, Y0                 \
	VPCMPEQB  offset(SI)(CX*1), Y14, Y1  \
	VPANDN    Y1, Y0, Y0                 \
	VPMOVMSKB Y0, R

// func indexFieldEndAVX2(text []byte) (at int, found bool)
// It stops where fewer than 65 octets are left, and then says where that is.
TEXT ·indexFieldEndAVX2(SB), NOSPLIT, $0-33
	MOVQ text_base+0(FP), SI
	MOVQ text_len+8(FP), DX
	SUBQ $65, DX
	BROADCAST($0x2020202020202020, X12, Y12)
	BROADCAST($0x0909090909090909, X13, Y13)
	BROADCAST($0x0a0a0a0a0a0a0a0a, X14, Y14)
	MOVQ $-64, CX
	MOVB $0, found+32(FP)

next:
	ADDQ $64, CX
	CMPQ CX, DX
	JGT  done
	FIELD_ENDS(0, AX)
	FIELD_ENDS(32, BX)
	SHLQ $32, BX
	ORQ  BX, AX
	JZ   next

	TZCNTQ AX, AX
	ADDQ   AX, CX
	MOVB   $1, found+32(FP)

done:
	MOVQ CX, at+24(FP)
	VZEROUPPER
	RET

// PAIRS takes in the 32 pairs of octets at SI.
#define PAIRS \
	VMOVDQU  (SI), Y0       \
	VPOR     Y0, Y4, Y4     \
	VPMINUB  Y0, Y5, Y5     \
	VPCMPEQB Y0, Y13, Y0    \
	VPCMPEQB 1(SI), Y14, Y1 \
	VPANDN   Y0, Y1, Y2     \
	VPOR     Y2, Y6, Y6     \
	VPANDN   Y1, Y0, Y2     \
	VPOR     Y2, Y7, Y7

// REPORT adds a trait to CX if any octet of Y has its high bit set.
#define REPORT(Y, trait) \
	VPMOVMSKB Y, AX         \
	LEAL      trait(CX), BX \
	TESTL     AX, AX        \
	CMOVLNE   BX, CX

// func pairTraitsAVX2(text []byte) Traits
// It needs len(text) >= 33.
TEXT ·pairTraitsAVX2(SB), NOSPLIT, $0-26
	MOVQ     text_base+0(FP), SI
	MOVQ     text_len+8(FP), DX
	LEAQ     -33(SI)(DX*1), DX   // where the last 32 pairs start
	BROADCAST($0x0d0d0d0d0d0d0d0d, X13, Y13)
	BROADCAST($0x0a0a0a0a0a0a0a0a, X14, Y14)
	VPXOR    Y15, Y15, Y15
	VPXOR    Y4, Y4, Y4          // all the bits seen
	VPCMPEQB Y5, Y5, Y5          // the least octets seen
	VPXOR    Y6, Y6, Y6          // CR with no LF after it
	VPXOR    Y7, Y7, Y7          // LF with no CR before it

next:
	PAIRS
	ADDQ $32, SI
	CMPQ SI, DX
	JCS  next

	MOVQ DX, SI
	PAIRS

	VPCMPEQB Y15, Y5, Y5
	XORL     CX, CX
	REPORT(Y4, const_EightBit)
	REPORT(Y5, const_NUL)
	REPORT(Y6, const_BareCR)
	REPORT(Y7, const_BareLF)
	MOVW     CX, ret+24(FP)
	VZEROUPPER
	RET

DATA  hexDigits<>+0(SB)/8, $"01234567"
DATA  hexDigits<>+8(SB)/8, $"89ABCDEF"
GLOBL hexDigits<>(SB), RODATA|NOPTR, $16

// ESCAPE writes at DI the forms of the eight octets that fill Y0 four times
// over, and moves DI past them. Y1 marks the octets that need an escape, Y2 and
// Y3 are the hexadecimal digits, and Y4 is the shuffle.
#define ESCAPE \
	MEMBERS(Y0, Y12, Y1)         \
	VPCMPEQB   Y15, Y1, Y1       \
	VPMOVMSKB  Y1, AX            \
	MOVBLZX    AX, AX            \
	VPSRLW     $4, Y0, Y2        \
	VPAND      Y14, Y2, Y2       \
	VPSHUFB    Y2, Y10, Y2       \
	VPAND      Y14, Y0, Y3       \
	VPSHUFB    Y3, Y10, Y3       \
	VPBLENDVB  Y1, Y2, Y0, Y0    \
	VPUNPCKLBW Y3, Y0, Y0        \
	SHLL       $5, AX            \
	VMOVDQU    (R8)(AX*1), Y4    \
	VPSHUFB    Y4, Y0, Y0        \
	VPBLENDVB  Y4, Y9, Y0, Y0    \
	VMOVDQU    Y0, (DI)          \
	POPCNTL    AX, AX            \
	LEAQ       8(DI)(AX*2), DI

// func putFormsAVX2(dst, text []byte, literals *octetSet, shuffles *[256][32]byte) int
// It needs len(text) >= 8, and len(dst) >= formsRoom(len(text)).
TEXT ·putFormsAVX2(SB), NOSPLIT, $0-72
	MOVQ           literals+48(FP), AX
	LOAD_SET
	VBROADCASTI128 hexDigits<>(SB), Y10
	BROADCAST($0x3d3d3d3d3d3d3d3d, X9, Y9) // "="
	MOVQ           shuffles+56(FP), R8
	MOVQ           dst_base+0(FP), DI
	MOVQ           text_base+24(FP), SI
	MOVQ           text_len+32(FP), DX
	LEAQ           -8(SI)(DX*1), DX        // where the last eight octets start
	JMP            test

next:
	VPBROADCASTQ (SI), Y0
	ESCAPE
	ADDQ         $8, SI

test:
	CMPQ SI, DX
	JCS  next

	// Of the last eight octets, SI-DX are done. Shifting them out brings in as
	// many NULs, whose escapes are not counted.
	SUBQ         DX, SI
	LEAQ         (SI*8), CX
	MOVQ         (DX), AX
	SHRQ         CX, AX
	BROADCAST(AX, X0, Y0)
	ESCAPE
	LEAQ         (SI)(SI*2), SI
	SUBQ         SI, DI
	SUBQ         dst_base+0(FP), DI
	MOVQ         DI, ret+64(FP)
	VZEROUPPER
	RET
