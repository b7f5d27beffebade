// npm runs this when it installs the repository from git, and the bundle becomes the installed package.
import { realpathSync } from "node:fs";
import { bundle } from "./bundle.js";
import { ROOT } from "./workspace.js";

const { npm_command: command, npm_config_local_prefix: project, npm_config_user_agent: agent } = process.env;

// An install inside the checkout itself runs this script too, and needs no bundle.
const isOwnInstall =
  !agent?.startsWith("npm/") || (command !== "pack" && realpathSync(project ?? ROOT) === ROOT);
if (!isOwnInstall) bundle();
