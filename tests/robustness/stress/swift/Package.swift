// swift-tools-version: 6.0
// Run it with `cargo xtask soak` or `cargo xtask test swift`, which fill `generated` first.
import PackageDescription

let package = Package(
  name: "Stress",
  platforms: [.macOS(.v14)],
  dependencies: [.package(path: "generated")],
  targets: [
    .executableTarget(
      name: "Stress", dependencies: [.product(name: "StressKit", package: "generated")])
  ]
)
