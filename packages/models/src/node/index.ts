export { isPluginPath, loadPlugins } from "./load-plugins.js";
