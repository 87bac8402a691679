package bundle

// Offsets in the program.
const (
	loop      = 4
	nextCall  = 15
	firstCall = 78
)

// program is the constructor of creationCode. It runs on any EVM since Constantinople.
//
// The comments show the stack after each line, with its top on the right. "in" is an offset in the code, where the calls
// are. "out" is the size of the answer so far, which starts at offset 0 of the memory. What lies beyond is scratch space.
var program = [firstCall]byte{
	opPush1, 0, // out
	opPush1, firstCall, // out in

	loop:                                                 opJumpDest,
	opDup1, opCodeSize, opGt, opPush1, nextCall, opJumpI, // out in
	opPop, opPush1, 0, opReturn,

	// Read the call's header, and copy its input to the scratch space.
	nextCall:                                      opJumpDest,
	opPush1, wordSize, opDup2, opDup4, opCodeCopy, // out in
	opDup2, opMLoad, // out in header
	opDup1, opPush1, 160, opShr, // out in header size
	opSwap2, opPush1, wordSize, opAdd, // out size header in
	opDup3, opDup2, opDup6, opCodeCopy, // out size header in
	opDup3, opAdd, opSwap2, // out in header size

	// Call with a quarter of the gas. The EVM takes the last 20 bytes of the header as the address.
	opPush1, 0, opPush1, 0, // out in header size 0 0
	opDup3, opDup7, opDup6, // out in header size 0 0 size out header
	opGas, opPush1, 2, opShr, opStaticCall, // out in header size success
	opSwap2, opPop, opPop, // out in success

	// Append the result's header and the output.
	opPush1, 24, opShl, opReturnDataSize, opOr, // out in header
	opPush1, 224, opShl, opDup3, opMStore, // out in
	opSwap1, opPush1, resultHeaderSize, opAdd, // in out
	opReturnDataSize, opPush1, 0, opDup3, opReturnDataCopy, // in out
	opReturnDataSize, opAdd, opSwap1, // out in
	opPush1, loop, opJump,
}

// go-ethereum has these in core/vm, which would bring a whole EVM into every program that imports the indexer.
const (
	opAdd            = 0x01
	opGt             = 0x11
	opOr             = 0x17
	opShl            = 0x1b
	opShr            = 0x1c
	opCodeSize       = 0x38
	opCodeCopy       = 0x39
	opReturnDataSize = 0x3d
	opReturnDataCopy = 0x3e
	opPop            = 0x50
	opMLoad          = 0x51
	opMStore         = 0x52
	opJump           = 0x56
	opJumpI          = 0x57
	opGas            = 0x5a
	opJumpDest       = 0x5b
	opPush1          = 0x60
	opDup1           = 0x80
	opDup2           = 0x81
	opDup3           = 0x82
	opDup4           = 0x83
	opDup6           = 0x85
	opDup7           = 0x86
	opSwap1          = 0x90
	opSwap2          = 0x91
	opReturn         = 0xf3
	opStaticCall     = 0xfa
)
