export default {
  dialect: 'postgresql', schema: 'drizzle-schema.mjs', out: process.env.OUT, extensionsFilters: ['postgis'], dbCredentials: { url: process.env.URL },
}
