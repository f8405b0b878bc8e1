import type { S3Settings } from "../../../core/store/s3-settings";
import type { Settings } from "../../app/settings";

/** How the local and inline masters reach `s3://` paths. */
export function s3SettingsFor({ endpoint, region, profile }: Settings): S3Settings {
  return { endpoint, region, profile };
}
