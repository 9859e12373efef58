//go:build !purego

// The twin of findMarksPortable in marks.go, which says what it returns.

#include "go_asm.h"
#include "textflag.h"

// FILL fills a vector with one octet. It uses AX.
#define FILL(octet, X, Y) \
	MOVL         $octet, AX \
	VMOVD        AX, X      \
	VPBROADCASTB X, Y

// MARKS sets a bit of R for each of 32 octets that isMark takes. It adds to Y6
// an LF before an empty line, and to Y7 a bare LF. Y0 is the octets and Y1 the
// next ones; each comment says what its line finds.
#define MARKS(offset, R) \
	VMOVDQU   offset(SI)(CX*1), Y0     \
	VMOVDQU   (offset+1)(SI)(CX*1), Y1 \
	VPCMPEQB  Y0, Y15, Y2              \ // CR
	VPCMPEQB  Y1, Y14, Y3              \ // LF next
	VPANDN    Y3, Y2, Y4               \
	VPOR      Y4, Y7, Y7               \
	VPANDN    Y2, Y3, Y5               \ // a bare CR
	VPCMPEQB  Y1, Y15, Y4              \
	VPOR      Y4, Y3, Y3               \ // a line end next
	VPCMPGTB  Y0, Y13, Y4              \
	VPANDN    Y4, Y2, Y4               \
	VPAND     Y3, Y4, Y4               \ // white space before it
	VPOR      Y4, Y5, Y5               \
	VPCMPEQB  Y0, Y14, Y2              \ // LF
	VPAND     Y2, Y3, Y3               \
	VPOR      Y3, Y6, Y6               \
	VPSHUFB   Y1, Y12, Y3              \
	VPCMPEQB  Y1, Y3, Y3               \ // a blank next
	VPANDN    Y2, Y3, Y3               \ // the end of a field
	VPOR      Y3, Y5, Y5               \
	VPCMPEQB  Y0, Y11, Y2              \
	VPCMPEQB  Y1, Y10, Y3              \
	VPAND     Y2, Y3, Y3               \ // "=?"
	VPCMPGTB  Y0, Y9, Y2               \ // NUL, or above 127
	VPOR      Y2, Y3, Y3               \
	VPOR      Y3, Y5, Y5               \
	VPMOVMSKB Y5, R

// NOTE takes the lowest bit out of AX, and stores its offset in a place after BX.
// Without a bit it stores what means nothing, which costs less than a branch.
#define NOTE(place) \
	TZCNTQ AX, R9 \
	BLSRQ  AX, AX \
	ADDL   CX, R9 \
	MOVW   R9, (2*place)(DI)(BX*2)

// blanks holds a space and a tab, each at the place of its low half.
DATA  blanks<>+0(SB)/8, $0x0000000000000020
DATA  blanks<>+8(SB)/8, $0x0000000000000900
GLOBL blanks<>(SB), RODATA|NOPTR, $16

// func findMarksAVX2(offsets *[markRoom]uint16, text []byte) (count, size int, bareLF bool)
// It needs len(text) >= 65, and leaves a last block that has no octet after it.
TEXT ·findMarksAVX2(SB), NOSPLIT, $0-49
	MOVQ           offsets+0(FP), DI
	MOVQ           text_base+8(FP), SI
	MOVQ           text_len+16(FP), DX
	SUBQ           $(const_markBlock+1), DX // the greatest offset of a block
	FILL(0x0d, X15, Y15)
	FILL(0x0a, X14, Y14)
	FILL(0x21, X13, Y13)
	VBROADCASTI128 blanks<>(SB), Y12
	FILL(0x3d, X11, Y11)
	FILL(0x3f, X10, Y10)
	FILL(0x01, X9, Y9)
	VPXOR          Y6, Y6, Y6
	VPXOR          Y7, Y7, Y7
	XORQ           CX, CX                   // the offset of this block
	XORQ           R8, R8                   // the marks so far

block:
	PREFETCHT0 const_fetchAhead(SI)(CX*1)
	MARKS(0, AX)
	MARKS(32, BX)
	SHLQ       $32, BX
	ORQ        BX, AX
	MOVQ       R8, BX
	POPCNTQ    AX, R9
	ADDQ       R9, R8

four:
	NOTE(0)
	NOTE(1)
	NOTE(2)
	NOTE(3)
	ADDQ  $4, BX
	TESTQ AX, AX
	JNZ   four

	ADDQ   $const_markBlock, CX
	VPTEST Y6, Y6
	JNZ    done
	CMPQ   R8, $(const_markRoom-const_markBlock)
	JGT    done
	CMPQ   CX, DX
	JLE    block

done:
	MOVQ   R8, count+32(FP)
	MOVQ   CX, size+40(FP)
	VPTEST Y7, Y7
	SETNE  bareLF+48(FP)
	VZEROUPPER
	RET

// func prefetch(text []byte)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ text_base+0(FP), SI
	MOVQ text_len+8(FP), DX
	ADDQ SI, DX

next:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	CMPQ       SI, DX
	JCS        next
	RET
