package known

import (
	"maps"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/privacypool"
	"github.com/treeline/treeline/indexer/protocol/railgun"
	"github.com/treeline/treeline/indexer/protocol/rln"
	"github.com/treeline/treeline/indexer/protocol/semaphore"
	"github.com/treeline/treeline/indexer/protocol/semaphorev3"
)

// Chain IDs.
const (
	ethereum        = 1
	optimism        = 10
	bnb             = 56
	gnosis          = 100
	polygon         = 137
	worldChain      = 480
	citrea          = 4114
	base            = 8453
	gnosisChiado    = 10200
	arbitrum        = 42161
	lineaSepolia    = 59141
	linea           = 59144
	polygonAmoy     = 80002
	baseSepolia     = 84532
	arbitrumSepolia = 421614
	scrollSepolia   = 534351
	sepolia         = 11155111
	optimismSepolia = 11155420
)

var deployments = slices.Concat(
	// From @semaphore-protocol/utils. An older one is named by the month in which it was published.
	published(semaphore.Protocol, "semaphore", "0x8A1fd199516489B0Fb7153EB5f075cDAC83c693D", starts{
		ethereum: 23311418, arbitrum: 376612967, optimism: 140821423, base: 35226469, polygon: 76162950, linea: 23030579, gnosis: 42592252,
		sepolia: 9118042, arbitrumSepolia: 190173122, optimismSepolia: 32508911, baseSepolia: 30526193, lineaSepolia: 17778088,
		scrollSepolia: 11979239, polygonAmoy: 25915415, gnosisChiado: 18246899,
	}),
	published(semaphore.Protocol, "semaphore-2025-05", "0x697c80d1F2654e88d52B16154929EB976568DB04", starts{
		ethereum: 22424592, arbitrum: 333645515, optimism: 135443119, base: 29848242, polygon: 71158898, linea: 18707811,
		sepolia: 8263690, arbitrumSepolia: 149903019, optimismSepolia: 27341051, baseSepolia: 25358716, lineaSepolia: 12757656,
		scrollSepolia: 9604960, polygonAmoy: 21308099,
	}),
	published(semaphore.Protocol, "semaphore-2024-11", "0x06d1530c829366A7fff0069e77c5af6A6FA7db2E", starts{
		arbitrum: 269586534, optimism: 127391657, base: 21796660, polygon: 63715311, linea: 11459722,
		sepolia: 6983614, arbitrumSepolia: 93258221, optimismSepolia: 19289434, baseSepolia: 17307202, lineaSepolia: 5225214,
		scrollSepolia: 7397758, polygonAmoy: 13850778,
	}),
	published(semaphore.Protocol, "semaphore-2024-07", "0x1e0d7FF1610e480fC93BdEC510811ea2Ba6d7c2f", starts{
		arbitrum: 258951463, optimism: 126057798, base: 20553357, polygon: 62466952, linea: 10235849,
		sepolia: 6333999, arbitrumSepolia: 64798522, optimismSepolia: 14757931, baseSepolia: 16008294, lineaSepolia: 3928632,
		polygonAmoy: 9636193,
	}),

	// From the configuration of the Privacy Pools website, and the project's page of deployments.
	published(privacypool.Protocol, "privacy-pool-eth", "0xF241d57C6DebAe225c0F2e6eA1529373C9A9C9fB", starts{ethereum: 22153707}),
	published(privacypool.Protocol, "privacy-pool-eth", "0x4626A182030D9e98b13f690FFF3C443191a918ff", starts{optimism: 144288142, base: 38694925, arbitrum: 404391814}),
	published(privacypool.Protocol, "privacy-pool-eth", "0x644d5A2554d36e27509254F32ccfeBe8cd58861f", starts{sepolia: 8461454}),
	published(privacypool.Protocol, "privacy-pool-eth", "0x9fa2c482313b75e5bc2297cc0d666ddec19d641e", starts{optimismSepolia: 32854678}),
	published(privacypool.Protocol, "privacy-pool-weth", "0x6d79e6062c193f6ac31ca06d98d86dc370eedda6", starts{optimismSepolia: 32900681}),
	published(privacypool.Protocol, "privacy-pool-bnb", "0x4626A182030D9e98b13f690FFF3C443191a918ff", starts{bnb: 69568985}),
	published(privacypool.Protocol, "privacy-pool-usdc", "0xb419c2867aB3CBc78921660cB95150d95A94ce86", starts{ethereum: 22988431}),
	published(privacypool.Protocol, "privacy-pool-usdc", "0x3706e38af05bf0158bcdbb46239f8289980b093f", starts{arbitrum: 411197154}),
	published(privacypool.Protocol, "privacy-pool-usdc", "0xe4410f6827fa04ce096975d07a9924abb65316e3", starts{optimism: 145160973}),
	published(privacypool.Protocol, "privacy-pool-usdc", "0x0b062fe33c4f1592d8ea63f9a0177fca44374c0f", starts{sepolia: 8587064}),
	published(privacypool.Protocol, "privacy-pool-usdt", "0xe859C0bD25f260BaEE534Fb52e307D3b64D24572", starts{ethereum: 22988421}),
	published(privacypool.Protocol, "privacy-pool-usdt", "0x2ad9802Dc8b9b4022aDED1C6c8A7261970D84855", starts{bnb: 76430320}),
	published(privacypool.Protocol, "privacy-pool-usdt", "0x6709277e170dee3e54101cdb73a450e392adff54", starts{sepolia: 8587114}),
	published(privacypool.Protocol, "privacy-pool-dai", "0x1c31C03B8CB2EE674D0F11De77135536db828257", starts{ethereum: 22946646}),
	published(privacypool.Protocol, "privacy-pool-usds", "0x05e4DBD71B56861eeD2Aaa12d00A797F04B5D3c0", starts{ethereum: 22917987}),
	published(privacypool.Protocol, "privacy-pool-susds", "0xBBdA2173CDFEA1c3bD7F2908798F1265301d750c", starts{ethereum: 22941225}),
	published(privacypool.Protocol, "privacy-pool-wsteth", "0x1A604E9DFa0EFDC7FFda378AF16Cb81243b61633", starts{ethereum: 23039970}),
	published(privacypool.Protocol, "privacy-pool-wbtc", "0xF973f4B180A568157Cd7A0E6006449139E6Bfc32", starts{ethereum: 23039980}),
	published(privacypool.Protocol, "privacy-pool-usde", "0xe6d36b33b00a7c0cb0c2a8d39d07e7db0c526abc", starts{ethereum: 23090290}),
	published(privacypool.Protocol, "privacy-pool-usd1", "0xc0a8bc0f4f982b4d4f1ffae8f4fccb58c9b29c98", starts{ethereum: 23090298}),
	published(privacypool.Protocol, "privacy-pool-frxusd", "0xc6c769fac7aabeadd31a03fae5ca0ec5b4c50f84", starts{ethereum: 23090335}),
	published(privacypool.Protocol, "privacy-pool-woeth", "0x7d2959bcfb936a84531518e8391ddba844e03ebe", starts{ethereum: 23239091}),
	published(privacypool.Protocol, "privacy-pool-fxusd", "0xd14f4b36e1d1d98c218db782c49149876042bc56", starts{ethereum: 23988640}),
	published(privacypool.Protocol, "privacy-pool-bold", "0xb4b5fd38fd4788071d7287e3cb52948e0d10b23e", starts{ethereum: 24433029}),
	published(privacypool.Protocol, "privacy-pool-yusnd", "0xa63e0bdc3a193d1e6e7c9be72cb502be4b7fc244", starts{arbitrum: 411197625}),

	// One vault holds every asset. The blocks are those that the provider of its association set gives.
	published(privacyPoolV2, "privacy-pool-v2", "0x0Eb42804BF897662aF851370eaeAdcDBEC1b97ed", starts{ethereum: 25884228, bnb: 119401440, citrea: 12093842}),

	// From the repository worldcoin/world-id-protocol, which gives no block.
	published(worldIDV4, "world-id-v4", "0x0000000000aE079eB8a274cD51c0f44a9E4d67d4", starts{worldChain: 0}),

	published(semaphorev3.Protocol, "semaphore-v3", "0xc60E0Ee1a2770d5F619858C641f14FC4a6401520", starts{arbitrum: 77278430}),
	published(semaphorev3.Protocol, "semaphore-v3", "0x3889927F0B5Eb1a02C6E2C20b39a1Bd4EAd76131", starts{sepolia: 3231111}),

	// No block is published, but the contract knows it.
	published(rln.Protocol, "rln", "0xB9cd878C90E49F797B4431fBF4fb333108CB90e6", starts{lineaSepolia: 0}),

	// From @railgun-community/shared-models.
	published(railgun.Protocol, "railgun", "0xFA7093CDD9EE6932B4eb2c9e1cde7CE00B1FA4b9", starts{ethereum: 14737691, arbitrum: 56109834}),
	published(railgun.Protocol, "railgun", "0x590162bf4b50f6576a459b75309ee21d92178a10", starts{bnb: 17633701}),
	published(railgun.Protocol, "railgun", "0x19b620929f97b7b990801496c3b361ca5def8c71", starts{polygon: 28083766}),
	published(railgun.Protocol, "railgun", "0xeCFCf3b4eC647c4Ca6D49108b311b7a7C9543fea", starts{sepolia: 5784866}),
	published(railgun.Protocol, "railgun", "0xD1aC80208735C7f963Da560C42d6BD82A8b175B5", starts{polygonAmoy: 6666136}),
)

// starts has a contract's first block on each chain.
type starts map[uint64]uint64

func published(p protocol.Protocol, name, address string, blocks starts) (list []Deployment) {
	for _, chainID := range slices.Sorted(maps.Keys(blocks)) {
		list = append(list, Deployment{Name: name, ChainID: chainID, Address: common.HexToAddress(address), Protocol: p, Block: blocks[chainID]})
	}
	return list
}
