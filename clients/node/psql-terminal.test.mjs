// psql at a terminal, which script(1) provides on the host, since the chroot has none.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { after, test } from 'node:test'

const psql = spawn('script', ['-qc', 'exec "$REFERENCE" run env TERM=dumb PSQL_HISTORY=/dev/null psql -X -P pager=off "$URL"', '/dev/null'])
let screen = ''
psql.stdout.on('data', (data) => { screen += data })
after(() => psql.kill())

async function type(keys, expected) {
  screen = ''
  psql.stdin.write(keys)
  const signal = AbortSignal.timeout(15_000)
  while (!screen.includes(expected)) {
    await once(psql.stdout, 'data', { signal }).catch(() => { throw new Error(`no ${expected} in: ${screen}`) })
  }
}

await type('', '=# ')

for (const [typed, completed] of Object.entries({
  'TABLE it': 'items', 'SELECT * FROM public.it': 'items', 'UPDATE items SET emb': 'embedding', 'DROP INDEX items_n': 'items_name_key',
  'ALTER TABLE items DROP CONSTRAINT items_p': 'items_pkey', '\\df st_dwi': 'st_dwithin', '\\dT halfv': 'halfvec', '\\dn pub': 'public',
  'SET statement_t': 'statement_timeout', 'SET timezone TO \'Asia/Tok': 'Tokyo', '\\c postg': 'postgres', 'DROP EXTENSION vec': 'vector',
  'CREATE EXTENSION pgcr': 'pgcrypto', 'CREATE INDEX ON items USING hn': 'hnsw', 'SET client_min_messages TO warn': 'warning',
})) {
  test(`tab completes ${typed}`, () => type(`\x15${typed}\t`, completed))
}

test('Ctrl-C cancels the statement and keeps the session', async () => {
  await type("\x15DO $$ BEGIN RAISE NOTICE 'running'; PERFORM pg_sleep(60); END $$;\n", 'NOTICE:  running')
  await type('\x03', 'canceling statement due to user request')
  await type('SELECT 41 + 1;\n', ' 42')
})
