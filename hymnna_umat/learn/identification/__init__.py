"""What curves show before any model is fitted: noise, stiffness, mirrors, unloading and coverage."""
