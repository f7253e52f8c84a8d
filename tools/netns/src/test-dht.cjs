// Runs DHT nodes that know only each other, and prints the address of the first.
const createTestnet = require('hyperdht/testnet')

createTestnet(5, { host: process.argv[2] }).then(({ bootstrap: [{ host, port }] }) => {
  console.log(`${host}:${port}`)
})
