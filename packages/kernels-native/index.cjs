// Throws where compile.js has not run or found no compiler.
module.exports = require(`./build/kernels-${process.platform}-${process.arch}.node`);
