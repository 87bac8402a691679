package simchain

// DeployMulticall gives the chain Multicall3.
func (c *Chain) DeployMulticall() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending.multicall = true
}
