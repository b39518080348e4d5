import { expect, test } from "vitest";
import { whySecret } from "../../src/init/secrets.ts";

function isHidden(place) {
  const [table, name, spelling = "text"] = place.split(".");
  return (
    whySecret(
      { schema: "public", name: table, uniques: [], foreignKeys: [] },
      { name, type: { spelling, depth: 0 } },
    ) !== undefined
  );
}

test("secrets are known under the names that applications give them", () => {
  const secrets = `user.pass_crypt user.encrypted_password user.twoFactorBackupCodes user.otp_secret user.recovery_codes.jsonb user.ha1
    app.hmac_key app.key_encrypted.bytea app.licenseKey app.previewEnv app.sentry_dsn hook.webhookUrl grant.authorization_code grant.code_challenge
    api_keys.value ApiKey.key invitations.code.uuid dns_provider.config.jsonb card.cvv.integer
    versions.object_changes audits.audited_changes venues.door_code`;
  expect(secrets.split(/\s+/).filter((place) => !isHidden(place))).toEqual([]);
});

test("what only sounds like one is shown", () => {
  const harmless = `run.prompt_tokens.integer user.password_changed_at.date user.has_password.boolean account.token_type api_keys.name
    setting.value country.code exam.pass_rate.numeric ssh_keys.public_key post.hashtag map.pin_count.integer`;
  expect(harmless.split(/\s+/).filter(isHidden)).toEqual([]);
});
