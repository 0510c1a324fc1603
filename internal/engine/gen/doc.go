// Gen writes the codelets of package simd, in Go and in assembly, into the
// directory that it is given.
//
// A codelet is described once, as loops (program.go) around blocks of vector
// arithmetic. For each target (targets.go), every block goes through four
// passes. Here is one block followed through them: the real transform of length
// 3, whose outputs, with s = sin(2π/3), are
//
//	y0 = x0 + (x1 + x2)    y1 = x0 − ½(x1 + x2)    y2 = −s(x1 − x2)
//
// # 1. Build the graph (graph.go, butterfly.go)
//
// The description asks for a complex DFT whose imaginary inputs are zero. Sums
// with zero vanish and equal sums are one node. A constant factor, such as ½ or
// −s, makes no node. It is kept beside the value, and is applied by the next sum,
// as part of a multiply-add, or else just before a store.
//
//	a = x1 + 1·x2
//	b = x1 + -1·x2
//	c = x0 + 1·a
//	d = x0 + -0.5·a
//	y0 ← 1·c
//	y1 ← 1·d
//	y2 ← -0.866·b
//
// The inverse codelet is this graph with every edge reversed.
//
// # 2. Lower it (lower.go, signs.go)
//
// Each sum becomes an addition, a subtraction or a multiply-add. A factor that
// reaches a store costs a multiplication. Operations keep the order in which they
// were built. But a block may work in place, so no store comes before the last
// load: y2 is not stored until x0 has been read.
//
//	a = x1 + x2
//	b = x1 - x2
//	c = x0 + a
//	y0 ← c
//	d = b·-0.866
//	y2 ← d
//	e = -a·0.5 + x0
//	y1 ← e
//
// # 3. Allocate registers (alloc.go), and 4. print (amd64.go, arm64.go)
//
// These run together. An input is fetched when first needed, and a result takes
// the register of an operand that is not needed again. For AVX2 in float64, with
// x at CX and y at DX:
//
//	VMOVUPS 32(CX), Y0                  // x1
//	VMOVUPS 64(CX), Y1                  // x2
//	VADDPD Y1, Y0, Y2                   // a
//	VSUBPD Y1, Y0, Y0                   // b, in place of x1
//	VMOVUPS (CX), Y1                    // x0
//	VADDPD Y2, Y1, Y3                   // c
//	VMOVUPS Y3, (DX)
//	VBROADCASTSD constants<>+0(SB), Y3  // −s
//	VMULPD Y3, Y0, Y0                   // d
//	VMOVUPS Y0, 64(DX)
//	VBROADCASTSD constants<>+8(SB), Y0  // ½
//	VFNMADD231PD Y0, Y2, Y1             // e, in place of x0
//	VMOVUPS Y1, 32(DX)
//
// The Go form (golang.go) prints the list of pass 2 inside a loop over the lanes,
// and leaves registers to the compiler. A test keeps these three listings true.
//
// NEON has two more passes between 2 and 3. One loads scalar factors several to a
// register (elements.go), and one splits each vector into two registers (pairs.go).
//
// # Tests
//
// TestCodelets runs every generated routine between guard pages, with arguments
// that it derives from the description, and compares it with its Go twin.
// TestNEONEncodings has LLVM disassemble the instructions that Go's assembler lacks.
package main
