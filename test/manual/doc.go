// Package manual runs the commands that the manual's pages show, and checks the outputs that they show.
//
// Each sh block of a page runs in bash, in order, in one temporary folder. Exported variables and the working
// directory carry over to the next block. A text block right after it, with or without prose between, is what it must
// print on stdout and stderr together. There "..." stands for any text in a line, and a line of only "..." for any lines.
//
// Comments on the lines above an sh block change how it runs:
//
//	<!-- run: fails -->    it must exit with status 1
//	<!-- run: retry -->    it is repeated until it does what the page shows, so it must change nothing
//	<!-- run: server -->   it is one command, left running in a terminal of its own; the page goes on once
//	                       its output includes the text block
//
// A block that follows <!-- save: NAME --> is written to the file of that name.
package manual
