module.exports = { defaultNetwork: "hardhat" };
