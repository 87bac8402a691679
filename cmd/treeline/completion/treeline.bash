_treeline() {
	local program=${COMP_WORDS[0]/#\~/$HOME}
	COMPREPLY=($("$program" __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _treeline treeline
