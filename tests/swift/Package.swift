// swift-tools-version: 6.0
// Run it with `cargo xtask test swift`, which fills `generated` first.
import PackageDescription

let fixture: Target.Dependency = .product(name: "FixtureKit", package: "fixture")
let neighbour: Target.Dependency = .product(name: "NextDoor", package: "neighbour")

let package = Package(
  name: "Contract",
  platforms: [.macOS(.v13)],
  dependencies: [.package(path: "generated/fixture"), .package(path: "generated/neighbour")],
  targets: [
    .executableTarget(name: "Timing", dependencies: [fixture]),
    .testTarget(name: "ContractTests", dependencies: [fixture, neighbour]),
  ]
)
