import assert from 'node:assert/strict'
import { test } from 'node:test'
import { PGVectorStore } from '@langchain/community/vectorstores/pgvector'

const embed = (text) => [Number(text), 1, 0]
const embeddings = { embedQuery: async (text) => embed(text), embedDocuments: async (texts) => texts.map(embed) }
const documents = Array.from({ length: 50 }, (_, n) => ({ pageContent: `${n}`, metadata: { n, parity: n % 2 ? 'odd' : 'even', tags: [`t${n % 10}`] } }))

for (const distanceStrategy of ['cosine', 'euclidean', 'innerProduct']) {
  test(distanceStrategy, async (t) => {
    const store = await PGVectorStore.initialize(embeddings, {
      postgresConnectionOptions: { connectionString: process.env.URL },
      tableName: 'documents', collectionTableName: 'collections', collectionName: distanceStrategy, distanceStrategy,
    })
    t.after(() => store.end())
    const search = async (filter) => (await store.similaritySearch('99', 2, filter)).map((document) => document.metadata.n)

    await store.addDocuments(documents)
    await store.createHnswIndex({ dimensions: 3, m: 8, efConstruction: 32 })
    assert.deepEqual(await search({ parity: 'even' }), [48, 46])
    assert.deepEqual(await search({ n: { in: ['1', '2', '3'] } }), [3, 2])
    assert.deepEqual(await search({ tags: { arrayContains: ['t4'] } }), [44, 34])
    assert.equal((await store.maxMarginalRelevanceSearch('9', { k: 3, fetchK: 9 })).length, 3)
    await store.delete({ filter: { parity: 'odd' } })
    await store.delete({ ids: [(await store.similaritySearch('99', 1))[0].id] })
    assert.deepEqual(await search(), [46, 44])
  })
}
