import Foundation

let arguments = CommandLine.arguments
switch arguments[1] {
case "soak": try Soak().run(seed: UInt64(arguments[2]) ?? 0, seconds: UInt32(arguments[3]) ?? 0)
case "vectors": try Station().vectors()
case let name: try Station().run(trial: name)
}
leave()
