package access

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/catalog"
)

// TestEveryGrantGoesBackToTheOwner has random roles grant and revoke what they can. Once
// the owner has revoked all that it gave, no loop of grants may keep anything alive.
func TestEveryGrantGoesBackToTheOwner(t *testing.T) {
	const owner = catalog.FirstUserID
	path := catalog.Path{Snapshot: catalog.NewSnapshot()}
	role := rapid.Map(rapid.IntRange(0, 4), func(n int) catalog.ID { return owner + catalog.ID(n) })
	privileges := rapid.SampledFrom([]catalog.Privileges{catalog.MaySelect, catalog.MayUpdate, catalog.MaySelect | catalog.MayUpdate})
	rapid.Check(t, func(t *rapid.T) {
		list := List{Owner: owner}
		for range rapid.IntRange(0, 40).Draw(t, "steps") {
			grant := catalog.Grant{Grantee: role.Draw(t, "grantee")}
			grant.Grantor, grant.Privileges = list.Grantor(path.RightsOf(role.Draw(t, "actor")), privileges.Draw(t, "wanted"))
			grant.Grantable = grant.Privileges & privileges.Draw(t, "options")
			acl, err := list.Grant(grant)
			if rapid.IntRange(0, 3).Draw(t, "kind") == 0 {
				acl, err = list.Revoke(grant, rapid.Bool().Draw(t, "cascade"))
			}
			if err == nil {
				list.ACL = acl
			}
		}
		for grantee := range catalog.ID(5) {
			list.ACL, _ = list.Revoke(catalog.Grant{Grantee: owner + grantee, Grantor: owner, Privileges: catalog.TableClass.All()}, true)
		}
		if len(list.ACL) > 0 {
			t.Fatalf("left over: %v", list.ACL)
		}
	})
}

func TestGrantsReadBackFromTheirText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		role := &catalog.Role{Header: catalog.Header{ID: catalog.FirstUserID, Name: rapid.StringMatching(`[a"=/* é]{1,5}`).Draw(t, "name")}}
		schema := catalog.NewSnapshot(role)
		grant := catalog.Grant{Grantee: rapid.SampledFrom([]catalog.ID{catalog.Public, role.ID}).Draw(t, "grantee"), Grantor: role.ID}
		grant.Privileges = catalog.Privileges(rapid.IntRange(0, 1<<len(privilegeNames)-1).Draw(t, "privileges"))
		grant.Grantable = grant.Privileges & catalog.Privileges(rapid.Uint16().Draw(t, "options"))
		text := FormatGrant(schema, grant)
		if got, err := ParseGrant(schema, text); got != grant || err != nil {
			t.Fatalf("%s: got %v, %v", text, got, err)
		}
	})
}
