pragma circom 2.1.0;

include "inclusion.circom";

component main {public [root]} = Inclusion(4);
